def orbit(step, x):
    """The states that come once, and those that repeat."""
    seen = {}
    while x not in seen:
        seen[x], x = len(seen), step(x)
    return list(seen)[: seen[x]], list(seen)[seen[x] :]


def least_period(cycle):
    return next(p for p in range(1, len(cycle) + 1) if cycle[p:] + cycle[:p] == cycle)
