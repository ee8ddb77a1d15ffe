import re
import tomllib
from pathlib import Path

import numpy as np
import pytest

from fastrng import battery, stats

ROOT = Path(__file__).parent.parent


def test_the_diagram_is_the_one_that_is_checked():
    settings = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["importlinter"]
    drawn = re.search(r"```text\n(.*?)```", (ROOT / "docs/architecture.md").read_text(), re.S)
    assert drawn[1].splitlines() == settings["contracts"][0]["layers"]


@pytest.mark.parametrize("name", ["value_gaps", "repeats", "hamming_weights", "poker"])
def test_a_test_alone_gives_what_it_gives_in_a_battery(name):
    """On two segments, with its p-value corrected for its number of results."""
    words = np.random.default_rng(2).integers(0, 2**32, 1_200_000, np.uint32)
    words[::3000] = words[1::3000]
    alone = getattr(stats, name)(words)
    plan = [name, "cycles", "monobit"]
    together = [r for r in battery(words, suite=plan, alpha=1e-300).results if r.test == name]
    best = min(together, key=lambda result: result.log10_pvalue)
    assert (alone.name, alone.statistic, alone.counts) == (best.name, best.statistic, best.counts)
    assert alone.log10_pvalue == pytest.approx(min(0, best.log10_pvalue + np.log10(len(together))))
