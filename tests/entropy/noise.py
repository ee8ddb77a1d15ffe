"""Sources for the tests, from SHAKE-128, so that the stored answers outlive numpy's streams."""

import hashlib

import numpy as np


def uniform(label, below, n):
    return np.frombuffer(hashlib.shake_128(label.encode()).digest(4 * n), "<u4") % below


def _with(samples, start, stretch):
    samples[start : start + len(stretch)] = stretch
    return samples


# Each with the bits in a sample.
KINDS = {
    "fair bits": (1, lambda n: uniform("fair", 2, n)),
    "biased bits": (1, lambda n: uniform("biased", 10, n) < 8),
    "rare ones": (1, lambda n: uniform("rare", 40, n) == 0),
    "sticky bits": (1, lambda n: np.cumsum(uniform("sticky", 7, n) == 0) % 2),
    "two bytes": (8, lambda n: np.array([17, 200, 200])[uniform("two", 3, n)]),
    "three values": (3, lambda n: np.array([1, 1, 4, 6])[uniform("three", 4, n)]),
    "bytes": (8, lambda n: uniform("bytes", 256, n)),
    "bell": (7, lambda n: 60 + uniform("bell", 8, 6 * n).reshape(n, 6).sum(axis=1)),
    "walk": (5, lambda n: np.cumsum(uniform("walk", 3, n) + 31) % 32),
    "wave": (4, lambda n: np.arange(n) % 11 + uniform("wave", 4, n)),
    "mostly zero": (6, lambda n: uniform("some", 64, n) * (uniform("when", 10, n) == 0)),
    "echo": (4, lambda n: _with(uniform("echo", 16, n), n // 2, uniform("echo", 16, n // 40))),
    "stall": (2, lambda n: _with(uniform("stall", 4, n), n // 3, [2] * min(90, n // 4))),
}


def samples_of(kind, n):
    return KINDS[kind][1](n).astype(np.uint8)
