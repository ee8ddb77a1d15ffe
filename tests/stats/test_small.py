"""Small samples, and ranges, steps and roundings that are inferred."""

import io

import numpy as np
import pytest
from scipy import stats

import fastrng
from benchmarks.calibrate import calibrate_shapes
from fastrng import battery
from fastrng._sources.ranges import estimate_range
from fastrng.stats._counting.scaling import Scaling
from tests.sources.reading import notes, numbers


def rng():
    return np.random.default_rng(1)


@pytest.mark.parametrize("suite", ["default", "classic"])
def test_sound_data_of_every_shape_passes(suite):
    assert calibrate_shapes(1, suite=suite).problems() == []


@pytest.mark.parametrize("suite", ["default", "classic"])
def test_plain_faults_fail_in_few_values(suite):
    bell, loaded = rng().normal(0.5, 0.1, 80), rng().choice([*range(1, 21), *[20] * 12], 70)
    assert [battery(each, suite=suite).verdict for each in (bell, loaded)] == ["fail", "fail"]


def test_the_distance_is_that_of_kolmogorov_and_smirnov():
    values = rng().random(200) ** 1.6
    result, peer = fastrng.stats.value_spread(values), stats.kstest(values, "uniform")
    assert result.statistic == pytest.approx(peer.statistic)
    assert result.pvalue == pytest.approx(2 * peer.pvalue, rel=1e-3)


def test_a_small_sample_shows_its_counts_and_what_it_could_show():
    said = " ".join(battery([1, 2, 3, 4, 5, 6, 6, 2, 5, 3] * 3, suite="classic").notes)
    assert "1: 3, 2: 6, 3: 6, 4: 3, 5: 6, 6: 6." in said
    least = next(n for n in range(31) if stats.binom.sf(n - 1, 30, 1 / 6) * 2 * 6 * 20 < 1e-3)
    assert f"about {least} times" in said


@pytest.mark.parametrize(
    ("count", "size"), [(20, 30), (5 * 10**18, 80), (90, 200), (3 * 10**9, 40)]
)
def test_a_range_is_not_rounded_far_up(count, size):
    draw = rng()
    estimates = [estimate_range(draw.integers(1, count + 1, size)).count for _ in range(200)]
    assert max(estimates) < count * np.exp(8 / size)


@pytest.mark.parametrize(
    ("low", "step", "count"), [(0, 10, 10), (5, 5, 20), (-3, 2, 6), (0, 100, 1000)]
)
def test_a_step_is_inferred_or_stated(low, step, count):
    faces = rng().integers(0, count, 5000)
    stated = range(low, low + step * count, step)
    values = low + step * faces
    assert numbers(values) == numbers(values, range=stated) == (faces.tolist(), count)
    assert f"steps of {step}" in notes(values)
    with pytest.raises(fastrng.InputError, match="off the steps"):
        numbers([low, low + 1], range=stated)


@pytest.mark.parametrize("count", [128, 10**9])
def test_a_stuck_low_bit_is_no_step(count):
    assert estimate_range(values := 2 * rng().integers(0, count, 500) + 1).step == 1
    assert battery(values, suite=["value_spread", "monobit"]).verdict == "fail"


def test_values_just_beyond_an_estimated_range_do_not_stop_the_run():
    values = rng().integers(10**9, 3 * 10**9, 500_000)
    report = battery(iter(values.tolist()), suite=["value_frequencies", "monobit"])
    assert (report.verdict, "scattered" in report.notes[0]) == ("pass", True)
    with pytest.raises(fastrng.InputError, match="outside the range"):
        numbers(iter([*values[:70_000].tolist(), 31 * 10**8]))


@pytest.mark.parametrize(("places", "dtype"), [(1, "f8"), (4, "f8"), (3, "f4"), (7, "f8")])
def test_rounded_floats_are_read_as_when_printed(places, dtype):
    values = np.append(rng().random(999), 1).round(places).astype(dtype)
    text = "".join(f"{value:.{places}f}\n" for value in values)
    assert numbers(values) == numbers(io.BytesIO(text.encode()))


def test_whole_numbers_may_be_floats():
    rolls = rng().integers(1, 7, 100)
    assert numbers(rolls.astype(float)) == numbers(rolls)


@pytest.mark.parametrize("count", [20, 100, 5000])
def test_floats_with_one_significant_digit(count):
    values = rng().random(count)
    read, cells = numbers(io.BytesIO("".join(f"{value:.1g}\n" for value in values).encode()))
    assert cells == 10
    assert np.mean(read == np.rint(10 * values) % 10) > 0.95


@pytest.mark.parametrize(("width", "count"), [(24, 7 * 10**6), (32, 2**33 // 5)])
def test_words_scaled_to_a_large_range(width, count):
    words = rng().integers(0, 1 << width, 200_000)
    report = battery(words * count >> width, suite=[Scaling()])
    assert (report.diagnoses[0].kind, report.results[0].counts["width"]) == ("distribution", width)


def test_a_range_just_short_of_a_power_of_two_is_not_taken_for_scaling():
    draw = rng()
    for count in draw.integers(16_500_000, 16_760_000, 40):
        values = fastrng.read(draw.integers(0, count, 3000), range=(0, count - 1))
        assert battery(values, suite=[Scaling()]).pvalue > 1e-5
