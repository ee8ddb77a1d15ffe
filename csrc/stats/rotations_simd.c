/* Third moments of Hamming weights, which a rotation of the words does not change. */
#include "simd/kernel.h"

#include "api/structure.h"

FR_KERNEL(fr_centred_weights,
          (const void *words, unsigned size, unsigned width, size_t count, bool of_changes,
           int16_t *weights),
          (words, size, width, count, of_changes, weights)) {
    for (size_t i = 0; i < count; i++) {
        uint64_t x = fr_word_at(words, i, size);
        if (of_changes)
            x ^= x >> 1 | (x & 1) << (width - 1);
        weights[i] = (int16_t)(2 * __builtin_popcountll(x) - (int)width);
    }
}

FR_KERNEL(fr_triple_sums, (const int16_t *w, size_t count, size_t lags, int64_t *sums),
          (w, count, lags, sums)) {
    /* Weights are within ±64, so a pair's product fits 16 bits and a block's sum 32. */
    enum { BLOCK = 2048 };
    _Alignas(64) int16_t pairs[BLOCK];
    memset(sums, 0, lags * lags * sizeof *sums);
    for (size_t start = lags; start < count; start += BLOCK) {
        size_t length = FR_MIN(count - start, (size_t)BLOCK);
        for (size_t j = 0; j < lags; j++) {
            for (size_t i = 0; i < length; i++)
                pairs[i] = (int16_t)(w[start + i] * w[start + i - 1 - j]);
            for (size_t k = j + 1; k < lags; k++) {
                const int16_t *third = w + start - 1 - k;
                int32_t sum = 0;
                for (size_t i = 0; i < length; i++)
                    sum += pairs[i] * third[i];
                sums[j * lags + k] += sum;
            }
        }
    }
}
