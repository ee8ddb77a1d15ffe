"""A stretch of the stream, and its place in the units that the user has."""

import math
from dataclasses import dataclass

from fastrng._sources.layout import Layout
from fastrng._sources.origin import Origin


@dataclass(frozen=True)
class Stretch:
    """Indices of numbers. The fault most likely runs from `start` to `stop`, and all but surely
    lies between `low` and `high`."""

    start: int
    stop: int
    low: int
    high: int

    @classmethod
    def exactly(cls, start: int, stop: int) -> "Stretch":
        return cls(start, stop, start, stop)

    @property
    def is_exact(self) -> bool:
        return (self.start, self.stop) == (self.low, self.high)

    def overlaps(self, other: "Stretch") -> bool:
        return self.low < other.high and other.low < self.high


@dataclass(frozen=True)
class Places:
    """A stream of so many `numbers`, which gave so many `bits`."""

    origin: Origin
    layout: Layout
    numbers: int
    bits: int

    @property
    def noun(self) -> str:
        return "bit" if self.layout.range == 2 else self.origin.noun

    def span(self, stretch: Stretch) -> tuple[int, int]:
        """In bits. A die's rolls give varying numbers of bits, and are spread evenly over them."""
        each = self.bits / self.numbers if self.layout.is_converted else self.layout.width
        return math.floor(stretch.low * each), min(self.bits, math.ceil(stretch.high * each))

    def details(self, stretch: Stretch) -> dict[str, object]:
        start, stop = self._rounded(stretch)
        details: dict[str, object] = {"unit": self.noun, "first": start, "last": stop - 1}
        for unit, (first, last) in self._in_other_units(start, stop).items():
            details |= {f"first_{unit}": first, f"last_{unit}": last}
        return details

    def subject(self, stretch: Stretch) -> str:
        """As in "Words 0 to 63"."""
        start, stop = self._rounded(stretch)
        about = "" if stretch.is_exact else "from about "
        return f"{self.noun.capitalize()}s {about}{start:,} to {stop - 1:,}"

    def adverb(self, stretch: Stretch) -> str:
        """As in "From about word 2,000,000 on"."""
        start, stop = self._rounded(stretch)
        about = f"{'' if stretch.is_exact else 'about '}{self.noun}"
        if stop == self.numbers:
            return f"From {about} {start:,} on"
        return f"From {about} {start:,} to {stop - 1:,}" if start else f"Up to {about} {stop - 1:,}"

    def aside(self, stretch: Stretch) -> str:
        """As in " (bytes 0 to 255)"."""
        others = self._in_other_units(*self._rounded(stretch)).items()
        return "".join(f" ({unit}s {first:,} to {last:,})" for unit, (first, last) in others)

    def _in_other_units(self, start: int, stop: int) -> dict[str, tuple[int, int]]:
        origin = self.origin
        first, last = origin.line_of(start), origin.line_of(stop - 1)
        if first is not None and last is not None:
            return {"line": (first, last)}
        first, end = origin.byte_of(start), origin.byte_of(stop)
        if first is not None and end is not None and (first, end) != (start, stop):
            return {"byte": (first, end - 1)}
        return {"bit": (8 * start, 8 * stop - 1)} if self.layout.is_bytes else {}

    def _rounded(self, stretch: Stretch) -> tuple[int, int]:
        """An end has no more digits than are known."""

        def end(index: int, doubt: int) -> int:
            digits = len(str(min(doubt, (stretch.stop - stretch.start) // 10))) - 1
            return min(self.numbers, round(index, -digits))

        # A fault that may well reach an end of the stream is said to.
        start = end(stretch.start, stretch.start - stretch.low) if stretch.low else 0
        is_final = stretch.high >= self.numbers
        return start, self.numbers if is_final else end(stretch.stop, stretch.high - stretch.stop)
