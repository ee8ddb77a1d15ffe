/* The shuffles of the permutation tests, and all their statistics but compression (5.1). */
#include "entropy/flags.h"

enum {
    EXCURSION,
    DIRECTIONAL_RUNS, /* their number, the longest, and the increases or decreases */
    MEDIAN_RUNS = 4,  /* their number, and the longest */
    COLLISIONS = 6,   /* the mean time, and the longest */
    PERIODICITY = 8,
    COVARIANCE = 13,
};

#define BATCH 32

/* Fisher and Yates. A word of SplitMix64 gives two places, with no bias: Brackett-Rozinsky and
 * Lemire, "Batched ranged random integer generation" (2024). Drawing a batch before any swap lets
 * the cache fetch them all at once. */
FR_KERNEL(fr_shuffle_samples, (const uint8_t *samples, size_t n, uint64_t seed, uint8_t *shuffled),
          (samples, n, seed, shuffled)) {
    memcpy(shuffled, samples, n);
    for (size_t left = n; left > 1;) {
        uint32_t places[BATCH];
        size_t count = FR_MIN(BATCH, left & ~(size_t)1);
        for (size_t i = 0; i < count; i += 2) {
            uint64_t bound = left - i, both = bound * (bound - 1);
            fr_u128 first, second;
            do {
                first = (fr_u128)fr_mix64(seed += 0x9E3779B97F4A7C15u) * bound;
                second = (fr_u128)(uint64_t)first * (bound - 1);
            } while (__builtin_expect((uint64_t)second < both, 0) &&
                     (uint64_t)second < -both % both);
            places[i] = (uint32_t)(first >> 64), places[i + 1] = (uint32_t)(second >> 64);
            __builtin_prefetch(shuffled + places[i]);
            __builtin_prefetch(shuffled + places[i + 1]);
        }
        for (size_t i = 0; i < count; i++) {
            uint8_t chosen = shuffled[places[i]];
            shuffled[places[i]] = shuffled[--left];
            shuffled[left] = chosen;
        }
    }
}

FR_INLINE int64_t sum_of_block(const uint8_t *block) {
    vu64 sums = {0};
    for (unsigned i = 0; i < 64; i += FR_VECTOR_BYTES)
        sums += v_sum_bytes((vu8)v_load(block + i));
    return (int64_t)v_sum64(sums);
}

/* In units of 1 / n, so that ties are exact. Within a block the walk rises by less than the block's
 * sum and falls by less than 64 means, so most blocks cannot hold a record. */
FR_INLINE double excursion(const uint8_t *x, size_t n) {
    int64_t total = 0, walk = 0, farthest = 0, unit = (int64_t)n;
    for (size_t i = 0; i + 64 <= n; i += 64)
        total += sum_of_block(x + i);
    for (size_t i = n - n % 64; i < n; i++)
        total += x[i];
    for (size_t start = 0; start < n; start += 64) {
        int64_t rise = unit * sum_of_block(x + start), fall = 64 * total;
        if (start + 64 <= n && walk + rise <= farthest && fall - walk <= farthest) {
            walk += rise - fall;
            continue;
        }
        for (size_t i = start; i < FR_MIN(start + 64, n); i++) {
            walk += unit * x[i] - total;
            farthest = FR_MAX(farthest, FR_MAX(walk, -walk));
        }
    }
    return (double)farthest / (double)n;
}

/* The number of runs and the longest, in the n flags a[i] < b[i]; returns how many flags are set.
 * With `stride` 0, b is one block that serves for all. */
FR_INLINE int64_t runs_of_lesser(const uint8_t *a, const uint8_t *b, size_t stride, size_t n,
                                 double *statistics) {
    Runs same = {0};
    int64_t set = 0;
    uint64_t before = 0;
    for (size_t start = 0; start < n; start += 64) {
        uint64_t flags = lesser_bytes(a + start, b + start * stride) & within(start, 0, n);
        set += __builtin_popcountll(flags);
        add_flags(&same, ~(flags ^ (flags << 1 | before >> 63)) & within(start, 1, n));
        before = flags;
    }
    statistics[0] = (double)((int64_t)n - same.count);
    statistics[1] = (double)(same.longest + (n > 0));
    return set;
}

FR_INLINE void collisions(const uint8_t *x, size_t n, double *statistics) {
    uint32_t last[256] = {0}, start = 0, count = 0, longest = 0;
    for (uint32_t end = 1; end <= n; end++) {
        uint32_t previous = last[x[end - 1]], collides = -(uint32_t)(previous > start);
        last[x[end - 1]] = end;
        count -= collides;
        longest = FR_MAX(longest, (end - start) & collides);
        start = FR_MAX(start, end & collides);
    }
    statistics[0] = count ? (double)start / count : 0;
    statistics[1] = longest;
}

FR_INLINE double matches(const uint8_t *x, size_t n, size_t lag) {
    int64_t count = 0;
    for (size_t start = 0; start + lag < n; start += 64)
        count += __builtin_popcountll(equal_bytes(x + start, x + start + lag) &
                                      within(start, 0, n - lag));
    return (double)count;
}

FR_INLINE double products(const uint8_t *x, size_t n, size_t lag) {
    enum { WITHOUT_OVERFLOW = 1 << 15 };
    int64_t total = 0;
    for (size_t start = 0; start + lag < n; start += WITHOUT_OVERFLOW) {
        int32_t sum = 0;
        for (size_t i = start; i < FR_MIN(start + WITHOUT_OVERFLOW, n - lag); i++)
            sum += (int16_t)x[i] * (int16_t)x[i + lag];
        total += sum;
    }
    return (double)total;
}

FR_KERNEL(fr_order_statistics,
          (const uint8_t *samples, size_t n, bool binary, uint8_t median, uint32_t wanted,
           uint8_t *work, double *statistics),
          (samples, n, binary, median, wanted, work, statistics)) {
    static const size_t lags[] = {1, 2, 8, 16, 32};
    uint8_t medians[64];
    memset(medians, median, sizeof medians);
    if (wanted >> EXCURSION & 1)
        statistics[EXCURSION] = excursion(samples, n);
    if (wanted >> MEDIAN_RUNS & 3)
        runs_of_lesser(samples, medians, 0, n, statistics + MEDIAN_RUNS);

    /* Bits go eight at a time, as a byte and as its weight. Collisions ignore the bits' order. */
    const uint8_t *bytes = samples, *weights = samples;
    if (binary) {
        size_t half = n / 8 + 8;
        for (size_t start = 0; start < n; start += 64) {
            uint64_t bits = equal_bytes(samples + start, medians) & within(start, 0, n);
            memcpy(work + start / 8, &bits, sizeof bits);
        }
        n = (n + 7) / 8;
        for (size_t i = 0; i < n; i += FR_VECTOR_BYTES)
            v_store(work + half + i, (vu64)v_popcount8(v_load(work + i)));
        bytes = work, weights = work + half;
    }
    if (wanted >> DIRECTIONAL_RUNS & 7) {
        int64_t falls =
            runs_of_lesser(weights + 1, weights, 1, n - 1, statistics + DIRECTIONAL_RUNS);
        statistics[DIRECTIONAL_RUNS + 2] = (double)FR_MAX(falls, (int64_t)n - 1 - falls);
    }
    if (wanted >> COLLISIONS & 3)
        collisions(bytes, n, statistics + COLLISIONS);
    for (unsigned i = 0; i < sizeof lags / sizeof *lags; i++) {
        if (wanted >> (PERIODICITY + i) & 1)
            statistics[PERIODICITY + i] = matches(weights, n, lags[i]);
        if (wanted >> (COVARIANCE + i) & 1)
            statistics[COVARIANCE + i] = products(weights, n, lags[i]);
    }
}
