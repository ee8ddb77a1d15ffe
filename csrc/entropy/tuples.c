/* The counts of repeated tuples of every length (6.3.5, 6.3.6), from the sorted suffixes. */
#include "common.h"

#include "api/entropy.h"

#define SPACING 64
#define AHEAD 16

/* The length of the prefix that the suffixes at a and b share, given that it is `known` or more. */
FR_INLINE size_t shared_prefix(const uint8_t *packed, size_t n, size_t a, size_t b, size_t known,
                               unsigned width) {
    size_t most = n - FR_MAX(a, b);
    while (known < most) {
        size_t x = (a + known) * width, y = (b + known) * width;
        uint64_t differ = fr_load64(packed + x / 8) >> x % 8 ^ fr_load64(packed + y / 8) >> y % 8;
        unsigned equal = (unsigned)__builtin_ctzll(differ | (uint64_t)1 << 56);
        known += equal / width;
        if (equal < 56)
            break;
    }
    return FR_MIN(known, most);
}

/* A suffix shares at most one symbol less than the suffix that starts before it. So the lengths at
 * every 64th start bound all the others, and a long repeat is not compared again and again:
 * Kärkkäinen, Manzini and Puglisi, "Permuted longest-common-prefix array" (2009). */
FR_INLINE void shared_prefixes(const uint8_t *packed, size_t n, int32_t *order, int32_t *sampled,
                               int64_t *repeat, unsigned width) {
    for (size_t i = 0; i < n; i++)
        if (order[i] % SPACING == 0)
            sampled[order[i] / SPACING] = i ? order[i - 1] : (int32_t)n;
    for (size_t start = 0, known = 0; start < n; start += SPACING) {
        known = shared_prefix(packed, n, start, (size_t)sampled[start / SPACING], known, width);
        sampled[start / SPACING] = (int32_t)known;
        known -= FR_MIN(known, SPACING);
    }
    size_t longest = 0, previous = n;
    repeat[0] = repeat[1] = repeat[2] = 0;
    for (size_t i = 0; i < n; i++) {
        size_t start = (size_t)order[i], soon = (size_t)order[FR_MIN(i + AHEAD, n - 1)];
        __builtin_prefetch(packed + soon * width / 8);
        __builtin_prefetch(sampled + soon / SPACING);
        int32_t bound = sampled[start / SPACING] - (int32_t)(start % SPACING);
        size_t known = (size_t)(bound & ~(bound >> 31));
        size_t length = shared_prefix(packed, n, start, previous, known, width);
        if (length > longest) {
            repeat[0] = (int64_t)(longest = length);
            repeat[1] = (int64_t)FR_MIN(start, previous);
            repeat[2] = (int64_t)FR_MAX(start, previous);
        }
        order[i] = (int32_t)length;
        previous = start;
    }
}

void fr_shared_prefixes(const uint8_t *packed, size_t n, unsigned width, int32_t *order,
                        int32_t *work, int64_t *repeat) {
    if (width == 1)
        shared_prefixes(packed, n, order, work, repeat, 1);
    else
        shared_prefixes(packed, n, order, work, repeat, 8);
}

size_t fr_longest_common_tuple(const int32_t *shared, size_t n, size_t times) {
    int32_t longest = 0;
    size_t span = times - 1;
    for (size_t first = 1; first + span <= n; first++) {
        int32_t least = INT32_MAX;
        size_t i = first + span;
        while (i > first && least > longest)
            i--, least = FR_MIN(least, shared[i]);
        longest = FR_MAX(longest, least);
        first = i; /* no span that holds entry i can do better */
    }
    return (size_t)longest;
}

/* Neighbours that share `length` symbols make a group, inside one that shares `outer`: they are the
 * occurrences of one tuple of each length in between. Noting each group at those two lengths alone
 * keeps the time linear. The stack of open groups overwrites the entries that have been read. */
void fr_count_repeated_tuples(int32_t *shared, size_t n, size_t longest, size_t t, int64_t *counts,
                              int32_t *work) {
    int32_t *lengths = shared, *firsts = work;
    size_t top = 0;
    for (size_t i = 1; i <= n; i++) {
        int32_t here = i < n ? shared[i] : 0, first = (int32_t)i - 1;
        while (lengths[top] > here) {
            size_t length = (size_t)lengths[top];
            first = firsts[top--];
            size_t outer = (size_t)FR_MAX(lengths[top], here);
            int64_t size = (int64_t)i - first, pairs = size * (size - 1) / 2;
            size_t common = FR_MIN(length, t);
            counts[common] = FR_MAX(counts[common], size);
            counts[length] += pairs & -(int64_t)(length > t);
            counts[outer] -= pairs & -(int64_t)(outer > t);
        }
        if (lengths[top] < here)
            top++, lengths[top] = here, firsts[top] = first;
    }
    for (size_t w = longest; w > t + 1; w--)
        counts[w - 1] += counts[w];
    for (size_t w = t; w > 1; w--)
        counts[w - 1] = FR_MAX(counts[w - 1], counts[w]);
}
