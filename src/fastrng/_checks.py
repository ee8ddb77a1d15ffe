"""Checks of arguments, with messages that name the argument."""

import math
import numbers
import os
from contextlib import suppress
from functools import cache
from pathlib import Path

from fastrng._errors import InputError, InputTypeError

# Each thread holds a segment and its scratch; more than this many gain little and cost memory.
_MOST_THREADS = 256


def whole(name: str, value: object, low: int | None = 0, high: int | None = None) -> int:
    """`value` as an int from `low` to `high`. A whole float, such as 1e9, is accepted."""
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputTypeError(f"{name} must be a whole number, not {type(value).__name__}")
    if not isinstance(value, numbers.Integral) and not float(value).is_integer():
        raise InputError(f"{name} must be a whole number, not {value}")
    number = int(math.floor(value) if not isinstance(value, numbers.Integral) else value)
    if low is not None and high is not None and not low <= number <= high:
        raise InputError(f"{name} must be from {low} to {high}, not {number}")
    if low is not None and number < low:
        raise InputError(f"{name} must be at least {low}, not {number}")
    if high is not None and number > high:
        raise InputError(f"{name} must be at most {high}, not {number}")
    return number


def finite(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        raise InputTypeError(f"{name} must be a number, not {type(value).__name__}")
    if not math.isfinite(value):
        raise InputError(f"{name} must be finite, not {value}")
    return float(value)


def positive(name: str, value: object) -> float:
    number = finite(name, value)
    if number <= 0:
        raise InputError(f"{name} must be above 0, not {value}")
    return number


def probability(name: str, value: object) -> float:
    """`value` as a float strictly between 0 and 1."""
    number = finite(name, value)
    if not 0 < number < 1:
        raise InputError(f"{name} must be between 0 and 1, not {value}")
    return number


def worker_count(workers: int | None) -> int:
    if workers is not None:
        return min(whole("workers", workers, 1), _MOST_THREADS)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return max(1, int(min(cores or 1, _cpu_quota())))


@cache
def _cpu_quota(root: str = "/") -> float:
    """The cores' worth of time that Linux allows this process's control group and its parents."""
    quotas, folder = [math.inf], Path(root, "sys/fs/cgroup")
    with suppress(OSError, ValueError):
        for line in Path(root, "proc/self/cgroup").read_text().splitlines():
            _, controllers, group = line.split(":", 2)
            if controllers and "cpu" not in controllers.split(","):
                continue
            # Version 1 has a tree for each controller. A container may see only the top of either.
            names = ("cpu.cfs_quota_us", "cpu.cfs_period_us") if controllers else ("cpu.max",)
            for each in (own := Path(group.lstrip("/")), *own.parents):
                with suppress(OSError, ValueError):  # no limit is "max", or -1
                    texts = ((folder / controllers / each / name).read_text() for name in names)
                    quota, period = map(int, " ".join(texts).split())
                    quotas += [quota / period] if quota > 0 else []
    return min(quotas)
