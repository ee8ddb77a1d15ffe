"""What each classical test counts, one value at a time."""

import itertools
from collections import Counter


def cells_of(values, range_, cells):
    shift = max(0, (range_ - 1).bit_length() - 32)
    top_range = (range_ - 1 >> shift) + 1
    return [(value >> shift) * cells // top_range for value in values]


def tuples_of(values, length, stride):
    return [tuple(values[i : i + length]) for i in range(0, len(values) - length + 1, stride)]


def boxes(cells, base, length, stride):
    return Counter(
        sum(cell * base**place for place, cell in enumerate(reversed(box)))
        for box in tuples_of(cells, length, stride)
    )


def hand_code(hand):
    return 8 * sum(a == b for a, b in itertools.combinations(hand, 2)) + len(hand) - len(set(hand))


def waits(values, is_over, limit):
    """The finished waits by length (0 for those given up), and the length of the last."""
    finished, held = Counter(), []
    for value in values:
        held.append(value)
        if (over := is_over(held)) or len(held) == limit:
            finished[len(held) if over else 0] += 1
            held = []
    return finished, len(held)


def run_ends(values):
    ends = []
    for i, value in enumerate(values):
        ends.append(i > 0 and not ends[-1] and value <= values[i - 1])
    return ends


def stays(flags):
    """The first, the last and the longest stretch of true flags."""
    lengths = [len(part) for part in "".join("01"[flag] for flag in flags).split("0")]
    return [lengths[0], lengths[-1], max(lengths)]
