"""The causes of a failure in tokens, draws, shuffles or a tally."""

import bisect
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from fastrng._diagnosis.shufflers import NAIVE, SATTOLO, Chances, shufflers
from fastrng._engine.contract import Counts, Test
from fastrng._engine.plan import Plan, Tally
from fastrng._results import Diagnosis, Result
from fastrng._sources.forms import DrawForm, TokenForm
from fastrng._sources.text.alphabets import HEX
from fastrng.stats import _special as special
from fastrng.stats import _tails as tails
from fastrng.stats._cells import fit, pool
from fastrng.stats._multinomial import evenness
from fastrng.stats._rows.draws import DrawPositions
from fastrng.stats._rows.patterns import DrawPatterns
from fastrng.stats._rows.tokens import TokenPlaces, rough_log_ps

T = TypeVar("T", bound=Test)

# A cause fits unless it is rejected at this level; and a place is at fault below it.
_LEVEL = math.log(1e-4)
# The log of the odds by which one cause must beat another.
_PROOF = math.log(100)
# A clock or a counter may wrap round, or be read by several workers, this often.
_FALLS = 0.1
# Duplicates are many from this share of the rows on, and so many tell the number of outcomes.
_MANY = 0.02
_COUNTABLE = 10
# What is wrong with single values or places: these findings are their own causes.
_OF_THE_LAW = ("tally", "draw_frequencies")


@dataclass(frozen=True)
class _Run:
    plan: Plan
    tally: Tally
    failing: Sequence[Result]

    def counted(self, kind: type[T]) -> list[tuple[T, Counts]]:
        tests = enumerate(self.plan.tests)
        return [
            (t, self.tally.counts[n])
            for n, t in tests
            if isinstance(t, kind) and n in self.tally.counts
        ]

    def names(self, *titles: str) -> tuple[str, ...]:
        return tuple(result.name for result in self.failing if result.test in titles)


def row_causes(plan: Plan, tally: Tally, failing: Sequence[Result]) -> list[Diagnosis]:
    """The causes that the counts of the rows confirm, each with the results that it explains."""
    run, form = _Run(plan, tally, failing), plan.layout.form
    duplicates = next((result for result in failing if result.test == "duplicates"), None)
    others = tuple(result.name for result in failing if result is not duplicates)
    # Many copies make every count uneven, and so leave no other count to be believed.
    if (
        duplicates
        and duplicates.statistic - duplicates.counts["expected"]
        > _MANY * duplicates.counts["compared"]
    ):
        return [_duplicates(duplicates, others)]
    causes: list[Diagnosis] = []
    if isinstance(form, TokenForm) and run.names("token_places"):
        causes = list(_of_tokens(*run.counted(TokenPlaces)[0]))
    elif isinstance(form, DrawForm) and form.is_shuffle:
        causes = list(_of_shuffles(run))
    elif names := run.names(*_OF_THE_LAW):
        worst = min((r for r in failing if r.name in names), key=lambda r: r.log10_pvalue)
        causes = [Diagnosis("distribution", worst.finding or "", worst.counts)]
    # Uneven rows make an uneven stream, and uneven pairs; but a duplicate may be news.
    causes = [replace(cause, results=others) for cause in causes]
    return causes + [_duplicates(each, ()) for each in [duplicates] if each]


def _duplicates(result: Result, others: tuple[str, ...]) -> Diagnosis:
    text, total = result.finding or "", result.counts["compared"]
    if result.statistic >= _COUNTABLE and (distinct := total - result.statistic) > 1:

        def are_enough(outcomes: int) -> bool:
            return -outcomes * math.expm1(-total / outcomes) > distinct - 0.5

        outcomes = bisect.bisect(range(1, total**2), False, key=are_enough) + 1
        text += (
            f" As many would come by chance from about {float(f'{outcomes:.2g}'):,.0f} equally "
            f"likely ones, or {math.log2(outcomes):.0f} bits."
        )
    return Diagnosis("duplicate", text, result.counts, None, (result.name, *others))


def _of_tokens(test: TokenPlaces, counts: Counts) -> Iterator[Diagnosis]:
    form, level = test.form, _LEVEL - math.log(len(test.form.places))
    if modulo := _modulo_bias(*test.pooled(counts)):
        yield modulo
        return
    tables = test.tables(counts["symbols"])
    # Without its leading zero, a byte starts with 0 only if it is 0.
    if (
        form.is_cut
        and form.places[0].alphabet == HEX.symbols
        and 4 * tables[0][0] < tables[0].mean()
    ):
        text = (
            f"The tokens differ in length, and only {tables[0][0] / tables[0].sum():.1%} start "
            "with 0: leading zeros are lost, as when bytes are printed with %x and not %02x."
        )
        yield Diagnosis("damage", text, {"zeros": tables[0][0]})
        return
    is_uneven = rough_log_ps(tables) < level
    is_bad = is_uneven | (rough_log_ps(test.tables(counts["steps"])) < level)
    sound = sum(
        math.log2(len(p.alphabet)) for p, bad in zip(form.places, is_bad, strict=True) if not bad
    )
    rest = f" The other places show no flaw, and can hold {math.floor(sound)} bits." * (sound > 0)
    is_counting = np.zeros(len(is_bad), bool)
    for first, stop, how in _counting_parts(form, counts["kept"], is_bad):
        is_counting[first:stop] = True
        columns = [place.column + 1 for place in form.places[first:stop]]
        text = f"{_places(form, columns)} {how}.{rest}"
        yield Diagnosis("dependence", text, {"places": columns, "sound_bits": sound})
    uneven = np.flatnonzero(is_uneven & ~is_counting).tolist()
    # A place that follows the token before looks uneven too, and then has no law of its own.
    if uneven := [n for n in uneven if _are_independent(counts["kept"][:, n])]:
        worst = max(uneven, key=lambda n: evenness(tables[n]).statistic)
        table, place = tables[worst], form.places[worst]
        symbol, columns = evenness(table).worst, [form.places[n].column + 1 for n in uneven]
        text = (
            f"{_places(form, columns)}: the symbols are not equally likely. At {form.character} "
            f"{place.column + 1}, {place.alphabet[symbol]!r} came in "
            f"{table[symbol] / table.sum():.1%} of the tokens, where {1 / len(table):.1%} is fair."
        )
        text += rest * (len(uneven) < 4)
        yield Diagnosis("distribution", text, {"places": columns, "sound_bits": sound})


def _places(form: TokenForm, columns: list[int]) -> str:
    starts = [column for column in columns if column - 1 not in columns]
    ends = [column for column in columns if column + 1 not in columns]
    spans = (f"{a} to {b}" if a < b else f"{a}" for a, b in zip(starts, ends, strict=True))
    return (
        f"{form.character.capitalize()}{'s' * (len(columns) > 1)} {', '.join(spans)} of the tokens"
    )


def _are_independent(symbols: NDArray[np.uint8]) -> bool:
    """Whether each step to the next symbol is as frequent as the symbols' own law makes it."""
    size = int(symbols.max()) + 1
    chances = np.bincount(symbols) / len(symbols)
    steps = np.bincount(np.diff(symbols.astype(int)) % size, minlength=size)
    expected = np.array([chances @ np.roll(chances, -step) for step in range(size)]) * steps.sum()
    return fit(*pool(steps, expected, 10)).log_p > 2 * _LEVEL


def _modulo_bias(alphabet: str, observed: NDArray[Any]) -> Diagnosis | None:
    """A byte, or part of one, modulo the alphabet's size favours the symbols of the remainder."""
    size, total = len(alphabet), observed.sum()
    for bits in (8, 7, 6, 5, 4):
        share, spare = divmod(1 << bits, size)
        favoured = np.sort(np.argsort(-observed)[:spare])
        expected = np.full(size, total * share / (1 << bits))
        expected[favoured] += total / (1 << bits)
        if not (share and spare) or expected.min() < 10 or fit(observed, expected).log_p < _LEVEL:
            continue
        # Picking the commonest symbols flatters the fit, by at most the ways to pick them.
        gain = float(observed @ np.log(expected * size / total))
        is_run = favoured[-1] - favoured[0] == spare - 1
        if gain > _PROOF + math.log(size if is_run else math.comb(size, spare)):
            symbols = "".join(alphabet[n] for n in favoured)
            which = f"The first {spare} symbols" if favoured[-1] < spare else f"{spare} symbols"
            text = (
                f"{which} ({symbols}) come {share + 1} times for every {share} of the other "
                f"{size - spare}, or {1 / share:.0%} too often: the modulo bias of taking "
                f"{'a byte' if bits == 8 else f'{bits} bits'} modulo {size}."
            )
            return Diagnosis(
                "distribution", text, {"favoured": favoured, "values": 1 << bits, "modulus": size}
            )
    return None


def _counting_parts(
    form: TokenForm, kept: NDArray[np.uint8], is_bad: NDArray[np.bool_]
) -> Iterator[tuple[int, int, str]]:
    """The longest runs of faulty places that, read as one number, hardly ever fall."""
    changes = (kept[1:] != kept[:-1]).mean(axis=0)

    def follows(index: int) -> bool:
        """A lower digit stands next, or past a separator, and changes no less often."""
        is_near = form.places[index].column - form.places[index - 1].column <= 2
        return bool(is_bad[index] and is_near and 2 * changes[index] >= changes[index - 1])

    first = 0
    while first < len(is_bad):
        stop = first + int(is_bad[first])
        while first < stop < min(len(is_bad), first + 64) and follows(stop):
            stop += 1
        found = (
            (end, how)
            for end in range(stop, first, -1)
            if (how := _counting(form, kept, first, end))
        )
        end, how = next(found, (first + 1, ""))
        if how:
            yield first, end, how
        first = end


def _counting(form: TokenForm, kept: NDArray[np.uint8], first: int, stop: int) -> str:
    numbers = np.zeros(len(kept), object)
    for index in range(first, stop):
        numbers = numbers * len(form.places[index].alphabet) + kept[:, index].astype(object)
    steps = np.diff(numbers)
    rises, falls = int((steps > 0).sum()), int((steps < 0).sum())
    if min(rises, falls) > _FALLS * (rises + falls) or len(steps) < 15:
        return ""
    verb, noun = ("count", "rise") if stop - first > 1 else ("counts", "rises")
    step, times = Counter(steps.tolist()).most_common(1)[0]
    if step and times > (1 - _FALLS) * len(steps):
        return f"{verb} {'up' if step > 0 else 'down'} by {abs(step):,} from one token to the next"
    # Independent symbols, however uneven, fall as often as they rise.
    if tails.binomial_two_sided(rises, rises + falls) > _LEVEL:
        return ""
    noun = noun if rises > falls else noun.replace("rise", "fall")
    if not first and not min(rises, falls):
        return f"only ever {noun}, as with a clock or a counter, or if the tokens were sorted"
    return f"{noun} from token to token, as with a clock or a counter"


def _of_shuffles(run: _Run) -> Iterator[Diagnosis]:
    """The wrong ways to shuffle that give these very counts, of a fresh deck or of the last."""
    for (test, counts), (_, patterns) in zip(
        run.counted(DrawPositions), run.counted(DrawPatterns), strict=False
    ):
        table, rows, size = counts["table"], counts["rows"], test.form.size
        fair = -rows * size * math.log(size)
        gains: dict[str, float] = {}
        for name, chances in shufflers(size):
            if _fits(table, chances) and (name != SATTOLO or patterns["cycles"][1] == rows):
                gain = float(special.xlogy(table, chances).sum()) - fair
                gains[name] = max(gain, gains.get(name, -math.inf))
        best = max(gains.values(), default=0)
        if best < 2 * _PROOF:
            continue
        names = [name for name, gain in gains.items() if gain > best - _PROOF]
        start = "Each taken against the one before, the" if test.relative else "The"
        ways = "; or, for all that so few show, of ".join(names)
        text = f"{start} shuffles have the bias of {ways}."
        if names == [SATTOLO]:
            text += f" All {rows:,} are one cycle, and leave nothing in its place."
        if names == [NAIVE] and size == 3:
            text += " Three orders then have a chance of 5/27, and three of 4/27."
        yield Diagnosis("distribution", text, {"rows": rows, "log_odds": best})
        return


def _fits(table: NDArray[Any], chances: Chances) -> bool:
    """Each place is multinomial, so the worst of them gives Bonferroni's bound."""
    if table[chances == 0].any():
        return False
    fits = [fit(*pool(row, row.sum() * own, 10)) for row, own in zip(table, chances, strict=True)]
    # The places depend on one another, which widens the law of their sum by up to a half.
    overall = tails.chi_square_upper(
        sum(f.statistic for f in fits) / 1.5, max(1, sum(f.freedom for f in fits))
    )
    return min(overall, tails.best_of([each.log_p for each in fits])[1]) > _LEVEL
