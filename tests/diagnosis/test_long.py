"""Streams of which diagnosis holds only the opening and a few slices."""

import io
import math
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from fastrng import battery, generators
from fastrng._diagnosis import timeline
from fastrng._engine import counter
from fastrng._sources.layout import Layout

SLICE = Layout.of_width(32).segment_bits // 32
TOTAL = 24 * SLICE
SUITE = ["cycles", "monobit", "runs", "repeats", "late_rules"]


@pytest.fixture(autouse=True)
def _short_opening(monkeypatch):
    monkeypatch.setattr(counter, "_OPENING_BYTES", 1 << 20)


@pytest.fixture
def words():
    return np.random.PCG64(4).random_raw(TOTAL // 2).view(np.uint32)


def stick(part):
    part[:] = 0x0F0F0F0F


def lean(part):
    part[::16] |= 1 << 9


def stutter(part):
    part[1::200] = part[::200][: len(part[1::200])]


def take_over(part):
    part[:] = generators.get("lcg64", 1).raw(len(part))


def piped(words, **options):
    return battery(io.BytesIO(words.tobytes()), math.inf, width=32, **{"suite": SUITE} | options)


@pytest.mark.parametrize(
    ("spoil", "start", "stop", "kind"),
    [
        (stick, 15 * SLICE + 777, 15 * SLICE + 1300, "stuck"),
        (stick, 9 * SLICE - 200, 9 * SLICE + 300, "stuck"),
        (stick, 1000, 5 * SLICE + 17, "stuck"),
        (lean, 13 * SLICE + 999, TOTAL, "bias"),
        (stutter, 7 * SLICE + 50_000, 11 * SLICE, "stale"),
        (take_over, 14 * SLICE + 5, TOTAL, "rule"),
    ],
)
def test_a_fault_is_placed_in_a_pipe(words, spoil, start, stop, kind):
    spoil(words[start:stop])
    [diagnosis] = piped(words).diagnoses
    low, high = (end / 32 for end in diagnosis.span)
    assert diagnosis.kind == kind
    assert low <= start < stop <= high <= low + 2 * (stop - start)


def test_a_block_is_placed_however_far_its_copy(words):
    words[-90_000:-10_000] = words[400_000:480_000]
    [diagnosis] = piped(words).diagnoses
    assert (diagnosis.kind, diagnosis.details["offset_bits"]) == (
        "duplicate",
        32 * (TOTAL - 490_000),
    )
    assert diagnosis.span == pytest.approx(
        (32 * (TOTAL - 90_000), 32 * (TOTAL - 10_000)), abs=10**5
    )


def test_a_bias_too_faint_for_the_opening_is_simulated(words):
    rng = np.random.default_rng(0)
    words[rng.integers(0, TOTAL, 170_000)] |= 1 << rng.integers(0, 32, 170_000, np.uint32)
    [diagnosis] = piped(words, suite="core").diagnoses
    assert (diagnosis.kind, diagnosis.span) == ("bias", None)
    assert diagnosis.details["ones"] == np.bitwise_count(words).sum() / (32 * TOTAL)


def test_the_report_depends_on_no_way_of_counting(words, tmp_path, monkeypatch):
    monkeypatch.setattr(timeline, "_MOST_BINS", 8)
    words[17 * SLICE + 5 : 17 * SLICE + 9000] = 0
    expected = battery(words, suite="core", workers=1)
    assert expected.diagnoses[0].span == (32 * (17 * SLICE + 5), 32 * (17 * SLICE + 9000))
    with ThreadPoolExecutor(2) as pool:
        assert battery(words, suite="core", executor=pool) == expected
    battery(words, 32 * 19 * SLICE, suite="core", checkpoint=tmp_path / "saved")
    assert battery(words, suite="core", checkpoint=tmp_path / "saved") == expected
    assert piped(words, suite="core").diagnoses[0].span == expected.diagnoses[0].span
