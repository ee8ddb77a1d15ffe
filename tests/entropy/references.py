"""SP 800-90B step by step, slowly, on lists."""

import bz2
import math
from collections import Counter, defaultdict
from fractions import Fraction
from itertools import accumulate, groupby, pairwise


def tuple_counts(s, length):
    return Counter(bytes(s[i : i + length]) for i in range(len(s) - length + 1)).values()


def tuple_probabilities(s):
    """The greatest probability a symbol by 6.3.5 and by 6.3.6, or None; then t and v."""
    common, repeated, length = [], [], 1
    while max(counts := tuple_counts(s, length)) > 1:
        tuples = len(s) - length + 1
        if max(counts) >= 35:
            common.append((max(counts) / tuples) ** (1 / length))
        else:
            pairs = sum(math.comb(count, 2) for count in counts)
            repeated.append((pairs / math.comb(tuples, 2)) ** (1 / length))
        length += 1
    return max(common, default=None), max(repeated, default=None), len(common), length - 1


def collision_times(s):
    times, seen = [], set()
    for value in s:
        if value in seen:
            times.append(len(seen) + 1)
            seen = set()
        else:
            seen.add(value)
    return times


def block_distances(bits):
    last, distances = {}, []
    for number in range(1, len(bits) // 6 + 1):
        block = tuple(bits[6 * number - 6 : 6 * number])
        distances.append(number - last.get(block, 0))
        last[block] = number
    return distances


def compression_g(z, blocks):
    def f(t, u):
        return z * z * (1 - z) ** (u - 1) if u < t else z * (1 - z) ** (t - 1)

    terms = (math.log2(u) * f(t, u) for t in range(1001, blocks + 1) for u in range(1, t + 1))
    return math.fsum(terms) / (blocks - 1000)


def tally(correct):
    """How many predictions were made, how many were correct, and the longest run of those."""
    runs = [len(list(run)) for hit, run in groupby(correct) if hit]
    return len(correct), sum(runs), max(runs, default=0)


def _scored(s, first, guesses_before):
    scores, winner, correct = Counter(), 0, []
    for i in range(first, len(s)):
        guesses = guesses_before(i)
        correct.append(guesses[winner] == s[i])
        for rival, guess in enumerate(guesses):
            if guess == s[i]:
                scores[rival] += 1
                if scores[rival] >= scores[winner]:
                    winner = rival
    return tally(correct)


def multi_mcw(s):
    text, values = bytes(s), set(s)

    def commonest(i, size):
        return max(values, key=lambda v: (text.count(v, i - size, i), text.rfind(v, i - size, i)))

    sizes = (63, 255, 1023, 4095)
    return _scored(s, 63, lambda i: [commonest(i, w) if i >= w else None for w in sizes])


def lag(s):
    return _scored(s, 1, lambda i: [s[i - d] if d <= i else None for d in range(1, 129)])


def _favourite(followers):
    return max(((count, value) for value, count in followers.items()), default=(0, None))


def multi_mmc(s, limit=100_000):
    text, models, entries = bytes(s), defaultdict(dict), Counter()

    def guesses(i):
        for d in range(1, min(16, i - 1) + 1):
            followers = models[text[i - 1 - d : i - 1]]
            if s[i - 1] in followers or entries[d] < limit:
                entries[d] += s[i - 1] not in followers
                followers[s[i - 1]] = followers.get(s[i - 1], 0) + 1
        return [_favourite(models[text[i - d : i]])[1] if d <= i else None for d in range(1, 17)]

    return _scored(s, 2, guesses)


def lz78y(s, limit=65_536):
    text, dictionary, correct = bytes(s), {}, []
    for i in range(17, len(s)):
        for j in range(16, 0, -1):
            context = text[i - 1 - j : i - 1]
            if context not in dictionary and len(dictionary) < limit:
                dictionary[context] = Counter()
            if context in dictionary:
                dictionary[context][s[i - 1]] += 1
        most, guess = 0, None
        for j in range(16, 0, -1):
            count, value = _favourite(dictionary.get(text[i - j : i], {}))
            if count > most:
                most, guess = count, value
        correct.append(guess == s[i])
    return tally(correct)


def bzip2_size(s):
    return len(bz2.compress(" ".join(map(str, s)).encode(), 5))


def order_statistics(s):
    """5.1.1 to 5.1.10."""
    n, total, ranked = len(s), sum(s), sorted(s)
    excursion = max(
        abs(Fraction(n * sum_ - i * total, n)) for i, sum_ in enumerate(accumulate(s), 1)
    )
    median, weights, octets = (ranked[n // 2] + ranked[(n - 1) // 2]) / 2, s, s
    if len(set(s)) == 2:
        s, median = [int(value == ranked[-1]) for value in s], 0.5
        blocks = [(s[i : i + 8] + [0] * 7)[:8] for i in range(0, n, 8)]
        weights = [sum(block) for block in blocks]
        octets = [int("".join(map(str, block)), 2) for block in blocks]

    def runs(signs):
        lengths = [len(list(run)) for _, run in groupby(signs)]
        return len(lengths), max(lengths)

    rises, times = [a <= b for a, b in pairwise(weights)], collision_times(octets) or [0]
    lagged = [list(zip(weights, weights[p:], strict=False)) for p in (1, 2, 8, 16, 32)]
    return [
        float(excursion),
        *runs(rises),
        max(sum(rises), len(rises) - sum(rises)),
        *runs(value >= median for value in s),
        sum(times) / len(times),
        max(times),
        *(sum(a == b for a, b in pairs) for pairs in lagged),
        *(sum(a * b for a, b in pairs) for pairs in lagged),
    ]


def health_alarms(s, cutoffs):
    """Where 4.4.1 and 4.4.2 signal a failure, once for each run or window."""
    repetitions, proportions, run, count = [], [], 0, 0
    for i, value in enumerate(s):
        run = run + 1 if i and value == s[i - 1] else 1
        if run == cutoffs.repetition:
            repetitions.append(i)
        if i % cutoffs.window == 0:
            count = 0
        if value == s[i - i % cutoffs.window]:
            count += 1
            if count == cutoffs.proportion:
                proportions.append(i)
    return repetitions, proportions
