"""Sound data in the shapes that people have, with nothing declared. Each takes about `n` items."""

import base64
import io
import string
import uuid

import numpy as np

BASE62 = np.array(list(string.digits + string.ascii_letters))


def integers(low, high, step=1):
    return lambda draw, n: draw.integers(low, high + 1, n) * step


def any_range(draw, n):
    """Of any size, so that some lie just below a power of two or of ten."""
    count = int(2 ** draw.uniform(2, 62))
    low = int(draw.choice([0, 1, 1, -count // 2, draw.integers(count)]))
    return draw.integers(low, low + count, n)


def nearly_round(draw, n):
    """The worst case: short of a round range by about as much as a sample of that would be."""
    full = int(draw.choice([32, 64, 100, 256, 1000, 10**6, 2**32]))
    return draw.integers(0, max(3, round(full * np.exp(-draw.uniform(0, 12) / n))), n)


def printed(draw, n):
    form = draw.choice(["%.1g", "%.2g", "%.1f", "%.2f", "%.4f", "%g", "%.17g"])
    return io.BytesIO("".join(f"{form % value}\n" for value in draw.random(n)).encode())


def tally(draw, n):
    faces = int(draw.choice([2, 6, 20, 100]))
    return dict(enumerate(draw.multinomial(n, [1 / faces] * faces).tolist(), 1))


def rows(draw, n, pool):
    return draw.permuted(np.tile(np.arange(1, pool + 1), (n, 1)), axis=1)


def draws(draw, n):
    size, pool = [(2, 5), (3, 10), (5, 50), (6, 49), (20, 80)][draw.integers(5)]
    table = rows(draw, n, pool)[:, :size]
    return np.sort(table) if draw.integers(2) else table


def tokens(draw, n):
    length, size = draw.integers(6, 33), draw.choice([16, 36, 62])
    return ["t_" + "".join(row) for row in BASE62[draw.integers(0, size, (n, length))]]


def encoded(draw, n):
    size, encode = draw.integers(8, 33), [base64.urlsafe_b64encode, base64.b32encode][n % 2]
    return [encode(draw.bytes(size)).decode() for _ in range(n)]


SHAPES = {
    "coin": integers(0, 1),
    "d6": integers(1, 6),
    "d20": integers(1, 20),
    "roulette": integers(0, 36),
    "1 to 90": integers(1, 90),
    "percentile": integers(0, 9, step=10),
    "any range": any_range,
    "nearly round": nearly_round,
    "floats": lambda draw, n: draw.random(n),
    "rounded floats": lambda draw, n: draw.random(n).round(draw.integers(1, 10)),
    "printed floats": printed,
    "tally": tally,
    "draws": draws,
    "shuffles": lambda draw, n: rows(draw, n, int(draw.choice([2, 3, 4, 6, 10, 52]))),
    "tokens": tokens,
    "encoded tokens": encoded,
    "UUIDs": lambda draw, n: [uuid.UUID(bytes=draw.bytes(16), version=4) for _ in range(n)],
}
