"""The options of `fastrng test` that belong to the suite nist."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from fastrng._checks import whole
from fastrng._cli.output import parse_bits
from fastrng._errors import InputError


@dataclass(frozen=True)
class NistOptions:
    sts: bool
    length: str | None
    sequences: int | None
    param: Sequence[str] | None
    nist_csv: bool
    pvalues: bool

    def applied(self, options: dict[str, Any]) -> dict[str, Any]:
        """The battery's keywords, with these settings in them."""
        given = [key for key, value in vars(self).items() if not (value is None or value is False)]
        if not given:
            return options
        from fastrng.stats._nist.suite import STANDARD_LENGTH, configured

        names = [options["suite"]] if isinstance(options["suite"], str) else options["suite"]
        if "nist" not in names:
            flag = given[0].replace("_", "-")
            raise InputError(f"--{flag} belongs to the NIST tests; add --suite nist")
        length = STANDARD_LENGTH if self.length is None else parse_bits(self.length)
        test = configured(length, self.sts, dict(map(_parameter, self.param or ())))
        test = replace(test, keep=self.pvalues, listed=self.pvalues)
        suite = [test if name == "nist" else name for name in names] if len(names) > 1 else test
        if self.sequences is None:
            return options | {"suite": suite}
        if options["n"] is not None:
            raise InputError("-n and --sequences both say how much to test; give one")
        return options | {"suite": suite, "n": length * whole("--sequences", self.sequences, 1)}


def _parameter(text: str) -> tuple[str, float]:
    name, _, value = text.partition("=")
    try:
        return name.strip().replace("-", "_"), float(value)
    except ValueError:
        raise InputError(f"--param takes NAME=NUMBER, as in serial_m=8, not {text!r}") from None
