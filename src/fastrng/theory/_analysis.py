"""All the theory of one LCG, with what it means in plain words."""

from collections.abc import Callable, Iterator
from dataclasses import asdict, dataclass
from fractions import Fraction
from typing import Any

from fastrng._checks import whole
from fastrng.generators._lcg import advance
from fastrng.theory import _pairs, _period
from fastrng.theory._parameters import checked
from fastrng.theory._period import HullDobell
from fastrng.theory._spectral import Spectrum, spectral_test

_SCHEMA = 1
_KNUTHS_PASS_MARK = 0.1
_SHOWN_BITS, _SHOWN_TERMS = 8, 24


@dataclass(frozen=True)
class Analysis:
    """What can be known of x → (a·x + c) mod m without running it.

    Each field is the result of the function of that name. `serial_correlation` and
    `rise_probability` are None where they have no closed form.

    Examples
    --------
    >>> from fastrng import theory
    >>> randu = theory.analyse(65539, 0, 2**31)
    >>> randu.spectral_test[1].planes, len(randu.findings)
    (15, 3)
    """

    a: int
    c: int
    m: int
    seed: int
    hull_dobell: HullDobell
    transient: int
    period: int
    effective_period: int | None
    bit_periods: tuple[int, ...]
    serial_correlation: Fraction | None
    rise_probability: Fraction | None
    continued_fraction: tuple[int, ...]
    spectral_test: tuple[Spectrum, ...]

    @property
    def findings(self) -> tuple[str, ...]:
        """The weaknesses, as sentences."""
        return tuple(self._findings())

    def _findings(self) -> Iterator[str]:
        if self.period == 1:
            yield f"From seed {self.seed} the state ends up constant."
        elif self.period < self.m // 4 or self.period < 2**32:
            yield (
                f"The sequence repeats after {self.period:,} outputs; "
                "a simulation should use only a small part of a period."
            )
        if len(self.bit_periods) > 1:
            bits = min(len(self.bit_periods), _SHOWN_BITS)
            yield (
                f"The low {bits} bits of the state have period {max(self.bit_periods[:bits])}; "
                "use its high bits, never a remainder."
            )
        poor = [spectrum for spectrum in self.spectral_test if spectrum.mu < _KNUTHS_PASS_MARK]
        if poor:
            worst = min(poor, key=lambda spectrum: spectrum.merit)
            from_zero = (advance(self.a, self.c, self.m, 0, i) for i in range(worst.dimension))
            constant = sum(h * x for h, x in zip(worst.vector, from_zero, strict=True)) % self.m
            planes = sum(map(abs, worst.vector)) if constant else worst.planes
            yield (
                f"It fails the spectral test: all {worst.dimension}-tuples lie on {planes:,} "
                f"{'lines' if worst.dimension == 2 else 'planes'}, as "
                f"{_relation(worst.vector)} ≡ {constant} (mod {_number(self.m)})."
            )

    def to_dict(self) -> dict[str, Any]:
        """Plain values, fit for JSON. Fractions become floats."""
        fields = {
            name: float(value) if isinstance(value, Fraction) else value
            for name, value in asdict(self).items()
        }
        return {
            "schema": _SCHEMA,
            **fields,
            "hull_dobell": {
                "full_period": self.hull_dobell.full_period,
                "failures": list(self.hull_dobell.failures),
            },
            "bit_periods": list(self.bit_periods),
            "continued_fraction": list(self.continued_fraction),
            "spectral_test": [
                {**asdict(s), "vector": list(s.vector), "spacing": s.spacing, "planes": s.planes}
                for s in self.spectral_test
            ],
            "findings": list(self.findings),
        }

    def __str__(self) -> str:
        whole_part, *terms = self.continued_fraction
        facts = {
            "Full period": "yes"
            if self.hull_dobell
            else f"no: {'; '.join(self.hull_dobell.failures)}",
            "Period": f"{_number(self.period)}, after a transient of {self.transient}",
            "Effective period": self.effective_period and _number(self.effective_period),
            "Periods of bits 0, 1, …": _some(self.bit_periods, _SHOWN_BITS),
            "Serial correlation": _near(self.serial_correlation, 0),
            "P(u[i] ≤ u[i+1])": _near(self.rise_probability, Fraction(1, 2)),
            "Continued fraction": f"[{whole_part}; {_some(tuple(terms), _SHOWN_TERMS)}]",
        }
        digits = len(f"{self.spectral_test[0].nu_squared}") + 2
        lines = [
            f"x → ({self.a}·x + {self.c}) mod {_number(self.m)}, from seed {self.seed}",
            "",
            *(f"{name:<25}{value}" for name, value in facts.items() if value),
            "",
            f"Dimension {'ν²':>{digits}}   spacing  merit  Knuth's μ",
            *(
                f"{s.dimension:>9} {s.nu_squared:>{digits}} {s.spacing:>9.2e} {s.merit:>6.3f} "
                f"{s.mu:>10.3g}"
                for s in self.spectral_test
            ),
            "",
            *self.findings,
        ]
        return "\n".join(lines).rstrip()


def _number(value: int) -> str:
    return f"2^{value.bit_length() - 1}" if value > 4096 and value.bit_count() == 1 else str(value)


def _some(values: tuple[int, ...], most: int) -> str:
    return ", ".join(map(str, values[:most])) + (", …" if len(values) > most else "")


def _near(value: Fraction | None, ideal: Fraction | int) -> str:
    if value is None:
        return "not known for this cycle"
    if ideal and value != ideal:
        return f"{ideal} {'+' if value > ideal else '−'} {float(abs(value - ideal)):.4g}"
    return f"{ideal}" if value == ideal else f"{float(value):.4g}"


def _relation(vector: tuple[int, ...]) -> str:
    terms = (
        f"{'+' if h > 0 else '−'} {f'{abs(h)}·' if abs(h) > 1 else ''}x[i{f'+{i}' if i else ''}]"
        for i, h in enumerate(vector)
        if h
    )
    return " ".join(terms).removeprefix("+ ")


def analyse(a: int, c: int, m: int, seed: int = 1) -> Analysis:
    """Applies all of `fastrng.theory` to x → (a·x + c) mod m. Print the result to read it.

    Parameters
    ----------
    a, c, m : int
        Of x → (a·x + c) mod m, with m up to 2¹²⁸.
    seed : int
        The first state.

    Returns
    -------
    Analysis

    Examples
    --------
    >>> from fastrng import theory
    >>> theory.analyse(65539, 0, 2**31).period == 2**29
    True
    """
    (a, c, m), seed = checked(a, c, m), whole("seed", seed)

    def if_known(statistic: Callable[[int, int, int, int], Fraction]) -> Fraction | None:
        try:
            return statistic(a, c, m, seed)
        except _pairs.NoClosedFormError:
            return None

    cycle = _period.period(a, c, m, seed)
    return Analysis(
        a,
        c,
        m,
        seed,
        _period.hull_dobell(a, c, m),
        cycle.transient,
        cycle.period,
        _period.effective_period(a, m),
        _period.bit_periods(a, c, m, seed),
        if_known(_pairs.serial_correlation),
        if_known(_pairs.rise_probability),
        _pairs.continued_fraction(a, m),
        spectral_test(a, m),
    )
