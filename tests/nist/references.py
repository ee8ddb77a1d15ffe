"""The counts of SP 800-22, slowly and obviously, from an array of bits."""

import math
from collections import Counter

import numpy as np


def text(bits):
    return "".join(map(str, bits.tolist()))


def blocks(bits, size):
    return [text(bits[start : start + size]) for start in range(0, len(bits) - size + 1, size)]


def classes(values, low, high):
    return np.bincount(np.clip(values, low, high) - low, minlength=high - low + 1)


def ones_and_changes(bits):
    return [bits.sum(), (bits[1:] != bits[:-1]).sum()]


def imbalance(bits, size):
    return [sum((2 * block.count("1") - size) ** 2 for block in blocks(bits, size))]


def longest_runs(bits, size, low, high):
    return classes([max(map(len, block.split("0"))) for block in blocks(bits, size)], low, high)


def rank(lines):
    basis = []
    for line in lines:
        for other in basis:
            line = min(line, line ^ other)
        basis += [line] * bool(line)
    return len(basis)


def ranks(bits, rows, columns):
    lines = [int(line, 2) for line in blocks(bits, columns)]
    found = [rank(lines[i : i + rows]) for i in range(0, len(lines) - rows + 1, rows)]
    return classes(min(rows, columns) - np.array(found), 0, 2)


def complexity(block):
    current, earlier, length, seen = 1, 1, 0, 0
    for position, bit in enumerate(block):
        seen, earlier = seen << 1 | int(bit), earlier << 1
        if (current & seen).bit_count() % 2:
            before, current = current, current ^ earlier
            if 2 * length <= position:
                length, earlier = position + 1 - length, before
    return length


def complexities(bits, size):
    sign = (-1) ** size
    mean = size / 2 + (9 - sign) / 36 - (size / 3 + 2 / 9) / 2**size
    found = [round(sign * (complexity(block) - mean) + 2 / 9) for block in blocks(bits, size)]
    return classes(found, -3, 3)


def powers(bits):
    return np.abs(np.fft.fft(2.0 * bits - 1)[: len(bits) // 2]) ** 2


def matches(bits, templates, count):
    parts = blocks(bits, len(bits) // count)[:count]
    return [[part.count(template) for part in parts] for template in templates]


def overlaps(bits, m, size):
    found = [sum(max(0, len(run) - m + 1) for run in b.split("0")) for b in blocks(bits, size)]
    return classes(found, 0, 5)


def log_distances(bits, size, initial):
    last, logs = {}, []
    for number, block in enumerate(blocks(bits, size), 1):
        if number > initial:
            logs.append(math.log2(number - last.get(block, 0)))
        last[block] = number
    return [math.fsum(logs)]


def patterns(bits, m):
    cycle = text(bits) * 2
    seen = Counter(int("0" + cycle[start : start + m], 2) for start in range(len(bits)))
    return np.bincount(list(seen), list(seen.values()), 1 << m)


def squared_patterns(bits, m):
    return [np.square(patterns(bits, m - less)).sum() for less in range(3)]


def walk(bits):
    return np.cumsum(2 * bits.astype(int) - 1)


def farthest(bits):
    return [np.abs(walk(bits)).max(), np.abs(walk(bits[::-1])).max()]


def cycles(bits):
    path = walk(bits)
    return [cycle for cycle in np.split(path, np.flatnonzero(path == 0) + 1) if len(cycle)]


def excursions(bits):
    each = cycles(bits)
    return [classes([(cycle == x).sum() for cycle in each], 0, 5) for x in range(-4, 5) if x]


def visits(bits):
    return [len(cycles(bits)), *((walk(bits) == x).sum() for x in range(-9, 10) if x)]
