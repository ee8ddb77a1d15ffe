"""The lab's figures, against the same exercises done the slow way."""

import math

import numpy as np
import pytest

from fastrng._lab import looking, queueing, testing
from fastrng._lab.answers import answers
from fastrng._lab.document import Code, Table
from fastrng._lab.showing import as_text


@pytest.fixture(scope="module")
def trials():
    return testing.Trials(215)


def tables(answer):
    return [block.rows for block in answer.blocks if isinstance(block, Table)]


def words(answer):
    return " ".join(block for block in answer.blocks if isinstance(block, str))


def frequency(values, width):
    bits = "".join(f"{value:0{width}b}" for value in values)
    return math.erfc(abs(2 * bits.count("1") - len(bits)) / math.sqrt(2 * len(bits)))


def runs(values, width):
    bits = "".join(f"{value:0{width}b}" for value in values)
    n, share = len(bits), bits.count("1") / len(bits)
    if abs(share - 0.5) >= 2 / math.sqrt(n):
        return 0
    count, spread = 1 + bits.count("01") + bits.count("10"), share * (1 - share)
    return math.erfc(abs(count - 2 * n * spread) / (2 * math.sqrt(2 * n) * spread))


def order(values, width):
    from scipy.stats import chi2

    tuples = [values[start::25] for start in range(25)]
    orders = [tuple(np.argsort(each)) for each in tuples if len(set(each)) == 4]
    counts = [orders.count(each) for each in set(orders)] + [0] * (24 - len(set(orders)))
    return chi2.sf(sum((count - 25 / 24) ** 2 / (25 / 24) for count in counts), 23)


@pytest.mark.parametrize(
    ("question", "reference"),
    [(testing.frequency, frequency), (testing.changes, runs), (testing.orderings, order)],
)
def test_the_three_tests(trials, question, reference):
    for (name, mean, rejected, _), width in zip(
        tables(question(trials))[0], (14, 31, 31, 32), strict=True
    ):
        assert trials.values[name].shape == (100, 100)
        pvalues = np.array([reference(row, width) for row in trials.values[name].tolist()])
        assert (mean, rejected) == (f"{pvalues.mean():.3f}", f"{sum(pvalues < 0.01)} of 100")


def test_comments_follow_the_data(trials):
    assert "rejects Von Neumann and RANDU far more" in words(testing.frequency(trials))
    swapped = testing.Trials(215)
    swapped.values["RANDU"] = trials.values["Standard Minimal"]
    swapped.values["Mersenne Twister"] = trials.values["Mersenne Twister"] | 3
    comment = words(testing.frequency(swapped))
    assert "rejects Von Neumann and Mersenne Twister far more" in comment
    assert "2.0 of Mersenne Twister's 32 bits never change" in comment


def test_littles_law_from_the_dates():
    days = queueing.simulate_days(7)
    first, steady = tables(queueing.littles_law(days, 7))
    for row, rate in zip(first, (10, 14, 20, 30), strict=True):
        came, left = days[rate].arrivals, days[rate].departures
        number, stay = (sum(12 - came) - sum(12 - left)) / 12, np.mean(left - came[: len(left)])
        figures = (number, 60 * stay, rate * stay, len(came) / 12 * stay)
        assert row[1:5] == tuple(f"{figure:.2f}" for figure in figures)
    assert [row[2:4] for row in steady if row[1] == "theory"] == [
        ["1.00", "6.00"],
        ["2.33", "10.00"],
    ]


def test_two_servers_have_the_same_customers():
    days = queueing.simulate_days(7)
    both = queueing._simulated(10, 7, servers=2).customers
    for column in ("arrival", "service"):
        assert both[column][:50] == pytest.approx(days[10].customers[column][:50])
    assert tables(queueing.two_servers(days, 7))[0][-1][1:4] == ["theory", "0.53", "3.20"]


@pytest.mark.parametrize("seed", [1, 1001, 4096, 9999])
def test_degenerate_seeds_in_a_narrow_ascii_terminal(seed):
    text = as_text([looking.histograms(seed), looking.lag_plots(seed)], 60, braille=False)
    assert text.isascii()
    assert "nan" not in text
    assert "triples of RANDU lie on only" in text.replace("\n", " ")


def test_the_code_shown_prints_the_figures_shown(monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    monkeypatch.setattr(testing, "_BATTERY_BITS", 10**4)
    monkeypatch.setattr(testing, "SEEDS", 10)
    printed = []
    names = {"print": lambda *figures: printed.extend(map(str, figures))}
    for answer in answers(7):
        [code] = (block for block in answer.blocks if isinstance(block, Code))
        exec(code.text, names)
        cells = {
            word
            for rows in tables(answer)
            for row in rows
            for cell in row
            for word in (cell, *cell.replace(",", "").split())
        }
        assert printed, answer.question
        assert set(printed) <= cells, answer.question
        printed.clear()
    names["plt"].close("all")
