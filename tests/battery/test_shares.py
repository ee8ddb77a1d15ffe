"""The dearest counting tests read a share of a long stream, and the report says so."""

import io

import numpy as np

from fastrng import battery
from fastrng._battery.default_suite import DEEP, DEFAULT
from fastrng.stats._monobit import Monobit
from fastrng.stats._order import Order
from tests.battery.conftest import SEGMENT


def test_a_share_is_every_fifth_segment():
    words = np.random.PCG64(1).random_raw(12 * SEGMENT // 64)
    suite, by_segment = [Monobit(), Order(share_from=2 * SEGMENT)], words.reshape(12, -1)
    report = battery(words, suite=suite, workers=2)
    read = battery(by_segment[[0, 1, 5, 10]].ravel(), suite=[Order()])
    assert report.results[0].counts["bits"] == 12 * SEGMENT
    assert report.results[1].counts == read.results[0].counts
    assert "only one segment in 5 (order after 2 MiB)" in report.notes[-1]
    piped = battery(io.BytesIO(words.tobytes()), suite=suite, width=64, workers=1)
    assert piped.results == report.results
    assert "segment" not in " ".join(battery(by_segment[:2].ravel(), suite=suite).notes)


def test_only_the_default_suite_takes_shares():
    assert any(test.share_from for test in DEFAULT)
    assert not any(test.share_from for test in DEEP)
