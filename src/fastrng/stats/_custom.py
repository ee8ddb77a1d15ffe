"""A user's own test: a Python function, made to keep the engine's contract."""

import inspect
import math
import numbers
import zlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from types import CodeType
from typing import Any

import numpy as np

from fastrng._checks import whole
from fastrng._engine.contract import Counts, Outcome, Test, in_battery
from fastrng._errors import InputError, InputTypeError
from fastrng._sources.layout import Layout, View, Words
from fastrng._sources.segment import Segment
from fastrng.stats import _tails as tails
from fastrng.stats._shares import LONG_SEGMENTS

_PACKAGE = Path(__file__).parents[1]
_WIDTHS = (1, 8, 16, 32, 64)
# Logarithms of p-values are added as whole numbers of this unit, so that no order of adding shows.
_LOG_UNIT = 2.0**-40
# A result shows counts of up to this many cells.
_MOST_SHOWN = 4096
# A lone count is kept under the first key, and the counts of a dict under the prefix.
_LONE, _PREFIX = "counts", "of_"


@dataclass(frozen=True)
class _Settings:
    judge: Callable[[Any], Any] | None = None
    width: int | None = 32
    least: int = 1000
    version: int = 1


def custom_test(
    function: Callable[..., Any] | None = None,
    /,
    *,
    judge: Callable[[Any], Any] | None = None,
    width: int | None = 32,
    least: float = 1000,
    version: int = 1,
) -> Any:
    """Makes a function a test that can stand in any `suite`. Use it as a decorator.

    The function is called on each piece of the stream, of 1 to 4 MB, from several threads or
    processes. It must give the same answer for the same piece, and may not change its array. Its
    name and docstring are the test's in reports.

    With no `judge` it returns the p-value of its piece, and those of all pieces are combined by
    Fisher's method. With a `judge` it returns counts, which are added up over the whole stream:
    that is more sensitive to a faint flaw.

    Parameters
    ----------
    function : callable
        Takes a numpy array of words. Counts are a whole number, an array of them that always has
        the same shape, or a dict of those. A p-value is a number, a pair (statistic, p-value), or
        anything with a `pvalue`, as scipy's results have.
    judge : callable, optional
        Takes the counts of the whole stream, and returns a p-value.
    width : {1, 8, 16, 32, 64, None}, optional
        The bits in each word. Whatever the source, sound words are uniform below 2**width. With
        None the function takes `(values, size)`: the source's own values, counted from 0, and the
        number of values that are possible, such as 6 for a die.
    least : int, optional
        The fewest words on which the p-value holds. A shorter stream skips the test; with no
        `judge`, a shorter last piece is left out.
    version : int, optional
        Raise it when the counts change their meaning, so that a checkpoint's are counted afresh.
        A change in the function's own code has that effect too; one in what it calls does not.

    Returns
    -------
    callable
        The function itself. `functools.partial` of it, with keywords, is a test too.

    See Also
    --------
    assert_calibrated : Checks the p-values on sound data.

    Examples
    --------
    >>> import numpy as np
    >>> from scipy.stats import chisquare
    >>> from fastrng import battery, generators
    >>> from fastrng.testing import custom_test
    >>> @custom_test(judge=chisquare, width=None)
    ... def last_digit(values, size):
    ...     return np.bincount(values % 8, minlength=8)
    >>> battery(generators.RANDU(1), 10**5, suite=[last_digit]).verdict
    'fail'
    """
    if judge is not None and not callable(judge):
        raise InputTypeError(f"judge must be a function of the counts, not {judge!r}")
    if width is not None and (width := whole("width", width)) not in _WIDTHS:
        raise InputError(f"width must be 1, 8, 16, 32, 64 or None, not {width}")
    settings = _Settings(judge, width, whole("least", least, 1), whole("version", version, 1))

    def mark(function: Callable[..., Any]) -> Callable[..., Any]:
        if not is_users(function):
            raise InputTypeError(f"custom_test takes a function of your own, not {function!r}")
        vars(function)["custom_settings"] = settings
        return in_battery(partial(as_test, function))(function)

    return mark if function is None else mark(function)


def is_users(function: object) -> bool:
    return inspect.isfunction(function) and _PACKAGE not in Path(inspect.getfile(function)).parents


def as_test(function: Callable[..., Any], /, **options: Any) -> Test:
    """A function that `custom_test` has not marked has its defaults."""
    test = CustomTest(function, repr(sorted(options.items())), options)
    given = ("words",) if test.settings.width else ("values", "size")
    try:
        inspect.signature(function).bind(*given, **options)
    except TypeError as error:
        call = ", ".join([*given, *(f"{key}=…" for key in options)])
        raise InputTypeError(
            f"a suite calls {test.title}({call}), which that function does not take: {error}"
        ) from None
    return test


@dataclass(frozen=True)
class CustomTest(Test):
    """Its settings stay on the function, so that a process pool need pickle only that."""

    segment_scale = LONG_SEGMENTS

    function: Callable[..., Any]
    # The options may be lists or arrays, so they are compared as text.
    spelled: str
    options: Mapping[str, Any] = field(compare=False)

    @property
    def settings(self) -> _Settings:
        return getattr(self.function, "custom_settings", _Settings())

    @property
    def title(self) -> str:  # type: ignore[override]
        return self.function.__name__

    @property
    def version(self) -> int:  # type: ignore[override]
        code = inspect.unwrap(self.function).__code__
        how = self.settings.width, self.settings.least, self.settings.judge is None
        known_by = _spelled(code), self.function.__defaults__, self.function.__kwdefaults__, how
        return self.settings.version << 32 | zlib.crc32(ascii(known_by).encode())

    @property
    def labels(self) -> Sequence[str]:
        return [" ".join(f"{key}={value}".split()) for key, value in sorted(self.options.items())]

    def bits_needed(self, layout: Layout) -> int:
        each = self.settings.width or layout.bits_per_number(layout.main_views[0])
        return math.ceil(self.settings.least * each)

    def _arguments(self, segment: Segment) -> tuple[Words] | tuple[Words, int]:
        layout, width = segment.layout, self.settings.width
        if width is None:
            return segment.words(layout.main_views[0]), layout.main_views[0].range
        if width == 1:
            return (np.unpackbits(segment.stream.byteswap().view(np.uint8), count=segment.bits),)
        if width == layout.width and not layout.is_converted:
            return (segment.numbers,)
        is_little = layout.is_bytes and not layout.big_endian
        return (segment.words(View(1 << width, "little-endian" if is_little else "big-endian")),)

    def count(self, segment: Segment) -> Counts | None:
        words, *size = self._arguments(segment)
        if len(words) < (1 if self.settings.judge else self.settings.least):
            return None
        words = words.view()
        words.flags.writeable = False  # other tests read them too
        given = self._called(self.function, words, *size, **self.options)
        if not self.settings.judge:
            return {"pieces": 1, "log_sum": int(-self._judged(given)[1] / _LOG_UNIT)}
        if not isinstance(given, Mapping):
            return {_LONE: self._checked(given)}
        if not given or not all(isinstance(key, str) and key.isidentifier() for key in given):
            raise InputError(
                f"{self.title} gave counts under the keys {list(given)!r:.80}; use names such as "
                "'hits', and an array for counts by value"
            )
        return {_PREFIX + key: self._checked(count) for key, count in given.items()}

    def _called(self, function: Callable[..., Any], /, *arguments: Any, **options: Any) -> Any:
        try:
            return function(*arguments, **options)
        except Exception as error:
            error.add_note(f"This came from your test {self.title}.")
            raise

    def _checked(self, count: Any) -> Any:
        if isinstance(count, numbers.Integral):
            return int(count)
        array = _array(count)
        if array.dtype.kind not in "biu" or array.max(initial=0) >= 2**63:
            raise InputTypeError(
                f"{self.title} gave {count!r:.80} as counts; they must be whole numbers, and in an "
                "array below 2**63. A sum of floats depends on its order, so scale and round them"
            )
        return array.astype(np.int64) if array.ndim else int(array)

    def merge(self, earlier: Counts, later: Counts) -> Counts:
        shapes = [_shown({k: np.shape(v) for k, v in each.items()}) for each in (earlier, later)]
        if shapes[0] != shapes[1]:
            raise InputError(
                f"the counts of {self.title} cannot be added: one piece gave the shapes "
                f"{shapes[0]} and another {shapes[1]}; always give the same keys and shapes, as "
                "np.bincount does with minlength"
            )
        merged = super().merge(earlier, later)
        for key, total in merged.items():
            if np.ndim(total) and ((total < earlier[key]) != (later[key] < 0)).any():
                raise InputError(f"the counts of {self.title} add up past 2**63; scale them down")
        return merged

    def judge(self, counts: Counts, layout: Layout) -> Sequence[Outcome]:
        if judge := self.settings.judge:
            own = _shown({key: np.copy(n) if np.ndim(n) else n for key, n in counts.items()})
            given = self._called(judge, own[_LONE] if _LONE in counts else own)
            statistic, log_p = self._judged(given)
            shown = _shown({key: n for key, n in counts.items() if np.size(n) <= _MOST_SHOWN})
        else:
            statistic, shown = 2 * counts["log_sum"] * _LOG_UNIT, {"pieces": counts["pieces"]}
            log_p = tails.chi_square_upper(statistic, 2 * counts["pieces"])
        return [self.result(statistic, log_p, shown, f"The test {self.name} rejects the data.")]

    def _judged(self, given: Any) -> tuple[float, float]:
        """A statistic, and the log of a p-value. One of 0 stands for the smallest float."""
        if hasattr(given, "pvalue"):
            given = getattr(given, "statistic", math.nan), given.pvalue
        statistic, p = given if isinstance(given, tuple) and len(given) == 2 else (math.nan, given)
        p = p[()] if isinstance(p, np.ndarray) else p
        if isinstance(p, bool) or not isinstance(p, numbers.Real):
            counts = "" if self.settings.judge else "; to return counts, give custom_test a judge"
            raise InputTypeError(
                f"{self.title} gave {p!r:.80} as its p-value, which must be one number{counts}"
            )
        if not 0 <= float(p) <= 1:
            raise InputError(
                f"{self.title} gave {p} as its p-value, which must be from 0 to 1. For data that "
                "it cannot judge, return 1, or raise least"
            )
        is_number = isinstance(statistic, numbers.Real)
        return float(statistic) if is_number else math.nan, math.log(float(p) or math.ulp(0))

    @property
    def doc(self) -> str:
        """The function's docstring, with what the statistic is unless it says so."""
        own = inspect.getdoc(self.function) or "A test of your own, with no docstring."
        statistic = (
            "The statistic is the one that the test's judge gave, if any."
            if self.settings.judge
            else "The statistic is −2 Σ ln p over the pieces of the stream (Fisher's method); for "
            "sound data it is near twice their number."
        )
        return (
            own if "\nReturns\n" in own else f"{own}\n\nReturns\n-------\nResult\n    {statistic}"
        )


def _array(count: Any) -> Any:
    try:
        return np.asarray(count)
    except ValueError:  # ragged
        return np.array(None)


def _shown(counts: Counts) -> Counts:
    return {key.removeprefix(_PREFIX): value for key, value in counts.items()}


def _spelled(code: object) -> object:
    """What code does, without where it was written, alike in every process."""
    if isinstance(code, CodeType):
        return code.co_code, code.co_names, [_spelled(constant) for constant in code.co_consts]
    return sorted(map(repr, code)) if isinstance(code, frozenset) else code
