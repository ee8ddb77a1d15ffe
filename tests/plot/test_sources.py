import itertools
import sys

import matplotlib
import numpy as np
import pytest
from scipy import stats

from fastrng import InputError, InputTypeError, generators, plot, survey
from fastrng._report.charts.chance import binomial_quantile

rng = np.random.default_rng


def stairs(ax):
    """The observed counts, the expected ones and the edges."""
    observed, expected = (patch.get_data() for patch in ax.patches[:2])
    return observed.values, expected.values, observed.edges


def test_a_die_keeps_its_faces(ax):
    throws = rng(1).integers(1, 7, 600)
    assert plot.histogram(throws, ax=ax) is ax
    observed, expected, edges = stairs(ax)
    assert observed.tolist() == np.bincount(throws)[1:].tolist()
    assert expected == pytest.approx([100] * 6)
    assert edges.tolist() == [0.5, 1.5, 2.5, 3.5, 4.5, 5.5, 6.5]


def test_a_die_in_a_file_keeps_its_faces_and_shows_its_band(ax, tmp_path):
    np.savetxt(tmp_path / "dice.txt", rng(1).integers(1, 7, 30_000), fmt="%d")
    observed, _, edges = stairs(plot.histogram(tmp_path / "dice.txt", ax=ax))
    assert (edges[0], edges[-1]) == (0.5, 6.5)
    assert 4000 < ax.get_ylim()[0] < observed.min()
    assert "cut short" in ax.get_ylabel()


def test_bins_that_do_not_divide_the_range_expect_their_own_share(ax):
    observed, expected, _ = stairs(plot.histogram(bytes(range(256)) * 4, bins=10, ax=ax))
    assert observed == pytest.approx(expected)


def test_a_generator_is_drawn_over_its_whole_range(ax):
    observed, _, _ = stairs(plot.histogram(generators.MiddleSquare(1315), n=100, bins=10, ax=ax))
    values = generators.MiddleSquare(1315).raw(100)
    assert observed.tolist() == np.bincount(values // 1000, minlength=10).tolist()


def test_a_continuous_law(ax):
    _, expected, edges = stairs(
        plot.histogram(rng(1).exponential(2, 1000), stats.expon(scale=2), ax=ax)
    )
    assert expected == pytest.approx(-1000 * np.diff(np.exp(-edges / 2)), abs=1e-5)


def test_a_discrete_law(ax):
    values = rng(1).poisson(3, 1000)
    observed, expected, edges = stairs(plot.histogram(values, stats.poisson(3), ax=ax))
    assert edges[0] == -0.5
    assert expected == pytest.approx(1000 * stats.poisson(3).pmf(edges[1:] - 0.5), abs=1e-5)
    assert observed[:5].tolist() == np.bincount(values)[:5].tolist()


def test_a_law_with_far_quantiles_is_drawn_from_its_start(ax):
    values = rng(1).zipf(1.2, 2000)
    observed, expected, edges = stairs(plot.histogram(values, stats.zipf(1.2), ax=ax))
    assert (edges[0], edges[-1], observed[0]) == (0.5, 256.5, (values == 1).sum())
    assert expected[0] == pytest.approx(2000 * stats.zipf(1.2).pmf(1))


def test_an_outlier_is_counted_in_the_legend(ax):
    observed, _, edges = stairs(
        plot.histogram([*rng(1).normal(size=5000), 1e9], stats.norm(), ax=ax)
    )
    assert edges[-1] < 5
    assert f"({5001 - observed.sum():.0f} off the axis)" in ax.get_legend().texts[0].get_text()


@pytest.mark.parametrize("level", [0.005, 0.995])
@pytest.mark.parametrize("trials", [1, 64, 100_000])
def test_the_band(level, trials):
    chances = np.array([1e-9, 0.01, 0.5, 0.999])
    assert (
        binomial_quantile(level, trials, chances) == stats.binom.ppf(level, trials, chances)
    ).all()


def test_pvalues_of_a_survey(ax):
    seeds = survey("randu", range(1, 51), 3100, suite="core")
    observed, expected, _ = stairs(plot.pvalues(seeds, "monobit", ax=ax))
    found = seeds.pvalues["monobit"]
    assert observed.tolist() == np.histogram(found, 10, (0, 1))[0].tolist()
    assert expected == pytest.approx([5] * 10)
    assert ax.get_title() == f"monobit: {sum(found < 0.01)} of 50 below 1%"
    with pytest.raises(InputError, match="choose from monobit"):
        plot.pvalues(seeds, "nothing", ax=ax)


def test_lag(ax):
    values = generators.MinStd(1).raw(50) / 2**31
    x, y = plot.lag(generators.MinStd(1), 3, n=50, ax=ax).lines[0].get_data()
    assert (x, y) == (pytest.approx(values[:-3]), pytest.approx(values[3:]))


@pytest.mark.parametrize(
    ("source", "planes"),
    [
        (lambda: generators.RANDU(1), 15),
        (lambda: generators.RANDU(1).random(5000), 15),
        (lambda: generators.RANDU(1).raw(5000).tobytes(), 15),  # 31 bits in words of 32
        (lambda: generators.LCG(2**16 + 5, 1, 2**32, 1), 35),
    ],
)
def test_the_cube_is_turned_until_the_planes_are_lines(cube, source, planes):
    from mpl_toolkits.mplot3d.proj3d import proj_transform

    plot.lag3d(source(), ax=cube)
    x, y, _ = proj_transform(*cube.lines[0].get_data_3d(), cube.get_proj())
    filled = []
    for angle in np.linspace(0, np.pi, 3000):
        across = x * np.cos(angle) + y * np.sin(angle)
        filled.append(len(np.unique(np.round(400 * across[:1000] / np.ptp(across)))))
    assert min(filled) <= 2 * planes
    assert f"on {planes} planes" in cube.get_title()


@pytest.mark.parametrize(
    "source",
    [
        rng(1),
        generators.MinStd(1),
        rng(1).random(5000) / 1000,
        rng(1).normal(size=5000),
        bytes(999),
    ],
)
def test_no_planes_are_claimed_where_there_are_none(cube, source):
    assert "planes" not in plot.lag3d(source, ax=cube).get_title()


def test_a_stuck_bit_is_a_stripe(ax):
    words = rng(1).integers(0, 2**12, 48) | 1
    image = plot.bitmap(words, width=12, ax=ax).images[0].get_array()
    assert image.shape == (24, 24)
    assert "".join(str(int(bit)) for bit in image.ravel()) == "".join(f"{w:012b}" for w in words)
    assert np.flatnonzero(image.all(axis=0)).tolist() == [11, 23]


def test_run_lengths(ax):
    bits = rng(1).integers(0, 2, 5000)
    plot.run_lengths(bits, ax=ax)
    counts = np.bincount([len(list(run)) for _, run in itertools.groupby(bits)])[1:]
    assert [bar.get_height() for bar in ax.patches][: len(counts)] == counts.tolist()
    assert ax.lines[0].get_ydata()[:3] == pytest.approx([1250, 625, 312.5], abs=0.6)


@pytest.mark.parametrize("draw", [plot.histogram, plot.lag, plot.bitmap, plot.run_lengths])
@pytest.mark.parametrize("source", [bytes(64), [0.5] * 9, [7] * 99, [True, False] * 64])
def test_degenerate_data_draws_without_a_warning(ax, draw, source):
    assert draw(source, ax=ax).has_data()


@pytest.mark.parametrize(
    ("draw", "error", "complaint"),
    [
        (lambda ax: plot.histogram([], ax=ax), InputError, "no data"),
        (lambda ax: plot.histogram([0.5, np.nan], ax=ax), InputError, "NaN"),
        (lambda ax: plot.histogram([0.5, 2.0], ax=ax), InputError, "pass the law"),
        (lambda ax: plot.histogram([0.5], "normal", ax=ax), InputTypeError, "cdf"),
        (lambda ax: plot.histogram([0.5], stats.norm(0, -1), ax=ax), InputError, "parameters"),
        (lambda ax: plot.histogram(rng(1), stats.norm(), ax=ax), InputTypeError, "array"),
        (lambda ax: plot.histogram(rng(1), bins=0, ax=ax), InputError, "bins"),
        (lambda ax: plot.lag([0.5, 0.25], 2, ax=ax), InputError, "needs more"),
        (lambda ax: plot.lag(rng(1), n=1e12, ax=ax), InputError, "lower n"),
        (lambda ax: plot.lag(rng(1), ax=[ax]), InputTypeError, "one matplotlib Axes"),
        (lambda ax: plot.lag3d(rng(1), ax=ax), InputTypeError, "3-D axes"),
        (lambda ax: plot.pvalues([0.5, 1.5], ax=ax), InputError, "between 0 and 1"),
    ],
)
def test_bad_input(ax, draw, error, complaint):
    with pytest.raises(error, match=complaint):
        draw(ax)


def test_with_no_axes_a_figure_is_made():
    matplotlib.use("agg")
    from matplotlib import pyplot

    ax = plot.lag3d(generators.RANDU(1), n=100)
    assert (ax.name, ax.figure) == ("3d", pyplot.gcf())
    pyplot.close(ax.figure)


def test_without_matplotlib(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match="extra 'plot'"):
        plot.lag(rng(1))
