"""Erlang's formulas, in forms that neither overflow nor subtract."""

import math

import numpy as np

from fastrng._checks import whole
from fastrng._errors import InputError
from fastrng.queues._model.laws import rate_of
from fastrng.queues._theory.solution import overloaded

_MOST_SERVERS = 10**10


def overload_error(load: float, servers: float) -> InputError:
    offered = load * servers
    return InputError(
        f"the load is {load:.6g} ({offered:.6g} erlangs for {servers} "
        f"server{'s' if servers != 1 else ''}), so the queue grows without bound and has no "
        f"steady state; it needs a load below 1, which takes {int(offered * (1 + 2e-15)) + 1:.15g} "
        "servers, or a finite capacity"
    )


def erlang_b(servers: int, load: float) -> float:
    """The share of calls lost when `load` erlangs (λ/μ) are offered to `servers` with no queue.

    Parameters
    ----------
    servers : int
    load : float
        λ/μ, in erlangs.

    Returns
    -------
    float

    Examples
    --------
    >>> from fastrng import queues
    >>> round(queues.erlang_b(13, 6), 6)
    0.005218
    """
    servers = whole("servers", servers, 0)
    load = rate_of("load", load, zero=True)
    if not servers or not load:
        return float(not servers)
    # 1/B is the sum over k of s(s-1)…(s-k+1) / load^k, a bell of width √load around k = s - load.
    reach = 40 * math.sqrt(min(load, servers)) + 1000
    if servers > load + reach:
        return 0.0
    if servers > _MOST_SERVERS:
        raise InputError(f"servers must be at most {_MOST_SERVERS:,}, not {servers}")
    factors = (servers - np.arange(min(servers, int(2 * reach)))) / load
    logs = np.append(0.0, np.cumsum(np.log(factors)))
    top = logs.max()
    return float(math.exp(-top) / np.exp(logs - top).sum())


def erlang_c(servers: int, load: float) -> float:
    """The chance of waiting when `load` erlangs (λ/μ) are offered to `servers` with a queue.

    Parameters
    ----------
    servers : int
    load : float
        λ/μ, in erlangs. It must be below `servers`.

    Returns
    -------
    float

    Examples
    --------
    >>> from fastrng import queues
    >>> round(queues.erlang_c(144, 143), 6)
    0.901283
    """
    servers = whole("servers", servers, 1, 10**15)
    load = rate_of("load", load, zero=True)
    if overloaded(load / servers):
        raise overload_error(load / servers, servers)
    lost = erlang_b(servers, load)
    return servers * lost / (servers - load + load * lost)
