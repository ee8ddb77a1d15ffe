/* The statistics of the permutation tests, all but compression (5.1.1 to 5.1.10). */
#include "entropy/flags.h"

enum {
    EXCURSION,
    DIRECTIONAL_RUNS, /* their number, the longest, and the increases or decreases */
    MEDIAN_RUNS = 4,  /* their number, and the longest */
    COLLISIONS = 6,   /* the mean time, and the longest */
    PERIODICITY = 8,
    COVARIANCE = 13,
};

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
#pragma GCC unroll 4
    for (uint32_t end = 1; end <= (uint32_t)n; end++) {
        uint32_t previous = last[x[end - 1]];
        last[x[end - 1]] = end;
        if (__builtin_expect(end - start > longest, 0))
            longest = previous > start ? end - start : longest;
        count += previous > start;
        start = __builtin_expect_with_probability(previous > start, 1, 0.5) ? end : start;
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
           uint64_t *work, double *statistics),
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
        size_t words = (n + 63) / 64;
        for (size_t w = 0; w < words; w++)
            work[w] = equal_bytes(samples + 64 * w, medians) & within(64 * w, 0, n);
        for (size_t w = 0; w < words; w += FR_LANES(uint64_t))
            v_store(work + words + w, (vu64)v_popcount8(v_load(work + w)));
        bytes = (const uint8_t *)work, weights = (const uint8_t *)(work + words), n = (n + 7) / 8;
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
