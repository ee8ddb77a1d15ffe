import io
import math
import time

import numpy as np
import pytest

from fastrng import InputError, NotEnoughDataError, battery, generators, until_failure
from fastrng.stats._monobit import Monobit
from tests.battery.conftest import SEGMENT

SOURCES = {
    "file": lambda file: file,
    "pipe": lambda file: io.BytesIO(file.read_bytes()),
    "minstd": lambda file: generators.MinStd(1),
    "mt19937": lambda file: generators.MT19937(1),
    "decimal": lambda file: np.random.default_rng(1).integers(0, 10**9, 10**6),
}


@pytest.mark.parametrize("source", SOURCES.values(), ids=SOURCES)
def test_each_look_is_the_battery_on_that_much(source, file):
    n = 2 * SEGMENT + 10**6
    reports = list(until_failure(source(file), n, suite="core"))
    lengths = [report.bits for report in reports]
    assert lengths[0] < 40_000
    assert lengths[1:] == [*(2 * bits for bits in lengths[:-2]), n]
    for report in reports:
        assert report.results == battery(source(file), report.bits, suite="core").results


def test_segments_that_cut_a_word():
    class InSequences(Monobit):
        block_bits = 10**6  # as NIST's tests have; no whole number of 31-bit words

    *_, last = until_failure(generators.MinStd(1), 17e6, suite=[InSequences()])
    assert last.results == battery(generators.MinStd(1), 17e6, suite="monobit").results


def test_every_look_is_counted_in_the_verdict(data):
    reports = list(until_failure(data, suite="monobit"))
    assert reports[-1].bits == 8 * len(data)
    for report in reports:
        assert report.looks == len(reports)
        assert report.pvalue == pytest.approx(min(1, len(reports) * report.results[0].pvalue))


def test_alpha_bounds_the_chance_of_failing_at_any_look():
    # Uncorrected, five looks at 10% would fail about three runs in ten.
    runs = (
        list(
            until_failure(
                np.random.default_rng(seed), 537_600, suite="monobit", alpha=0.1, workers=1
            )
        )
        for seed in range(200)
    )
    assert 0 < sum(not reports[-1].passed for reports in runs) <= 20 + 3 * math.sqrt(18)


def test_stops_at_the_first_failure(data):
    *before, last = until_failure(data[:100_000] + bytes(10**6), suite="core")
    assert all(report.passed for report in before)
    assert (before[-1].bits, last.bits, last.verdict) == (537_600, 1_075_200, "fail")


def test_stops_in_time_even_within_a_look(monkeypatch):
    now = [0]
    monkeypatch.setattr(time, "monotonic", lambda: now[0])

    def progress(done, total):
        now[0] = done / SEGMENT

    *_, last = until_failure(np.random.default_rng(1), seconds=5.5, suite="core", progress=progress)
    assert (last.bits, last.passed) == (6 * SEGMENT, True)


@pytest.mark.parametrize("size", [4200, 5000, SEGMENT // 8, SEGMENT // 8 + 1])
def test_the_end_of_a_pipe_is_reported_once(data, size):
    lengths = [report.bits for report in until_failure(io.BytesIO(data[:size]), suite="core")]
    assert lengths[-1] == 8 * size
    assert len(set(lengths)) == len(lengths)


@pytest.mark.parametrize("name", ["minstd", "mt19937"])
@pytest.mark.parametrize("words", [3000, 10**6])
def test_a_generator_does_not_give_the_same_numbers_again(name, words):
    generator = generators.get(name)
    list(until_failure(generator, words * generator.width, suite="core"))
    assert generator.raw(1) == generators.get(name).raw(words + 1)[-1]


@pytest.mark.parametrize("name", ["file", "pipe", "minstd", "mt19937"])
def test_it_resumes_with_the_looks_that_are_left(name, file, tmp_path):
    def reports(**options):
        return until_failure(SOURCES[name](file), 4 * SEGMENT + 999, suite="core", **options)

    def stop(done, total):
        if done > 2 * SEGMENT:
            raise KeyboardInterrupt

    whole, saved = list(reports()), tmp_path / "saved"
    with pytest.raises(KeyboardInterrupt):
        list(reports(checkpoint=saved, progress=stop))
    assert list(reports(checkpoint=saved)) == whole[-2:]
    with pytest.raises(InputError, match="already past"):
        list(until_failure(SOURCES[name](file), 10**5, suite="core", checkpoint=saved))


def test_a_run_that_has_failed_fails_again(data, tmp_path):
    def reports():
        spoilt = data[: SEGMENT // 8] + bytes(SEGMENT // 2)
        return list(until_failure(spoilt, suite="core", checkpoint=tmp_path / "saved"))

    first = reports()
    assert (first[-1].verdict, first[-1].bits, reports()) == ("fail", 2 * SEGMENT, first[-1:])


def test_each_short_stint_makes_progress(tmp_path):
    options = {"suite": "core", "checkpoint": tmp_path / "saved"}
    battery(generators.MT19937(1), 3 * SEGMENT, **options)
    [report] = until_failure(generators.MT19937(1), seconds=1e-9, **options)
    assert report.bits > 3 * SEGMENT
    assert report.results == battery(generators.MT19937(1), report.bits, suite="core").results


def test_no_data_is_never_a_pass():
    with pytest.raises(NotEnoughDataError):
        list(until_failure(b"", suite="core"))


@pytest.mark.parametrize("options", [{"seconds": 0}, {"n": -1}, {"alpha": 2}, {"suite": "none"}])
def test_bad_arguments_are_refused_at_the_call(options):
    with pytest.raises(InputError):
        until_failure(generators.RANDU(1), **options)
