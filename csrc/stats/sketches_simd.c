/* Among many strings of bits, the pairs that agree most or least. */
#include "simd/kernel.h"

#include "api/sketches.h"

enum { LANES = FR_LANES(uint64_t) };

FR_INLINE int64_t magnitude(int64_t x) {
    return x < 0 ? -x : x;
}

FR_KERNEL(fr_closest_sketches,
          (const uint64_t *table, size_t words, size_t stride, size_t count, uint64_t usual,
           int64_t *best),
          (table, words, stride, count, usual, best)) {
    for (size_t j = 0; j < count; j++) {
        int64_t widest = 0, partner = 0;
        for (size_t k = 0; k < j; k += LANES) {
            vi64 gaps = (vi64){0} - (int64_t)usual;
            for (const uint64_t *row = table; row < table + words * stride;) {
                vu8 ones = {0};
                for (size_t w = 0; w < FR_SKETCH_WORDS; w++, row += stride)
                    ones += v_popcount8(v_load(row + k) ^ row[j]);
                gaps += (vi64)v_sum_bytes(ones);
            }
            if (!v_any((vu64)((gaps > widest) | (gaps < -widest))))
                continue;
            for (size_t lane = 0; lane < LANES && k + lane < j; lane++)
                if (magnitude(gaps[lane]) > widest) {
                    widest = magnitude(gaps[lane]);
                    partner = (int64_t)(k + lane);
                }
        }
        best[2 * j] = widest;
        best[2 * j + 1] = partner;
    }
}

FR_KERNEL(fr_closest_quartets,
          (const uint64_t *table, size_t words, size_t stride, size_t count, uint64_t usual,
           int64_t *best),
          (table, words, stride, count, usual, best)) {
    for (size_t j = 0; j < count; j++) {
        best[2 * j] = best[2 * j + 1] = 0;
        for (size_t k = 1; k < j; k++) {
            int64_t gap = -(int64_t)usual;
            for (const uint64_t *row = table; row < table + words * stride; row += stride)
                gap += __builtin_popcountll(row[0] ^ row[2 * k] ^ row[j] ^ row[j + k]);
            if (magnitude(gap) > best[2 * j]) {
                best[2 * j] = magnitude(gap);
                best[2 * j + 1] = (int64_t)k;
            }
        }
    }
}
