/* Hamming weights, summed by what came just before them. */
#include "simd/kernel.h"

#include "api/counting.h"

enum { BLOCK = 2048, CONTEXT_BITS = FR_WEIGHT_CONTEXT, CONTEXTS = 1 << CONTEXT_BITS };
enum { MOST_SCALES = 8, PAIRED_SCALES = 3 };

typedef int32_t two_weights __attribute__((vector_size(8)));

FR_INLINE void centred_weights(const uint8_t *words, unsigned width, size_t count, bool of_xor,
                               int32_t *weights, unsigned size) {
    size_t i = 0;
    for (; i + FR_VECTOR_BYTES / size <= count; i += FR_VECTOR_BYTES / size) {
        vu64 x = v_load(words + i * size);
        if (of_xor)
            x ^= v_load(words + (i + 1) * size);
        if (size == 4) {
            vu32 ones = (vu32)v_popcount8(x);
            ones += ones >> 16;
            v_store(weights + i, (vu64)(((ones + (ones >> 8)) & 0xFF) * 2 - width));
        } else {
            typedef int32_t half __attribute__((vector_size(FR_VECTOR_BYTES / 2)));
            half narrow = __builtin_convertvector((vi64)(v_popcount64(x) * 2 - width), half);
            memcpy(weights + i, &narrow, sizeof narrow);
        }
    }
    for (; i < count; i++) {
        uint64_t x = fr_word_at(words, i, size) ^ (of_xor ? fr_word_at(words, i + 1, size) : 0);
        weights[i] = 2 * __builtin_popcountll(x) - (int32_t)width;
    }
}

/* The signs of 32 weights, the first lowest. */
FR_INLINE uint64_t signs_of(const int32_t *weights) {
    uint64_t signs = 0;
    for (size_t i = 0; i < 32; i += FR_LANES(int32_t))
        signs |= v_signs32((vu32)v_load(weights + i)) << i;
    return signs;
}

/* The stores are the cost, so two weights share one: `by_pair` is indexed by the first's context
 * and sign, which hold the second's context too. Returns the context after the last weight. */
FR_INLINE uint64_t add_by_pairs(const int32_t *restrict weights, size_t count, uint64_t context,
                                two_weights *restrict by_pair) {
    for (size_t start = 0; start < count; start += 32) {
        context |= signs_of(weights + start) << CONTEXT_BITS;
#pragma GCC unroll 16
        for (size_t i = 0; i < 32; i += 2, context >>= 2) {
            two_weights pair;
            memcpy(&pair, weights + start + i, sizeof pair);
            by_pair[context % (2 * CONTEXTS)] += pair;
        }
    }
    return context;
}

FR_INLINE uint64_t add_by_context(const int32_t *restrict weights, size_t count, uint64_t context,
                                  int32_t *restrict sums) {
    for (size_t i = 0; i < count; i++) {
        sums[context] += weights[i];
        context = (context | (uint64_t)(weights[i] < 0) << CONTEXT_BITS) >> 1;
    }
    return context;
}

/* 32 bits are enough while a block is no more than a few words. */
FR_INLINE int64_t sum_of_squares(const int32_t *weights, size_t count, bool is_small) {
    int64_t sum = 0;
    if (is_small) {
        int32_t small = 0;
        for (size_t i = 0; i < count; i++)
            small += weights[i] * weights[i];
        return small;
    }
    for (size_t i = 0; i < count; i++)
        sum += (int64_t)weights[i] * weights[i];
    return sum;
}

FR_INLINE size_t add_pairs(const int32_t *restrict weights, size_t count, int32_t *restrict out) {
    for (size_t i = 0; i < count / 2; i++)
        out[i] = weights[2 * i] + weights[2 * i + 1];
    return count / 2;
}

FR_KERNEL(fr_count_weights,
          (const void *words, unsigned size, unsigned width, size_t count, bool of_xor,
           unsigned scales, int32_t *sums, int64_t *squares),
          (words, size, width, count, of_xor, scales, sums, squares)) {
    _Alignas(64) int32_t storage[2 * BLOCK];
    two_weights by_pair[PAIRED_SCALES][2 * CONTEXTS] = {0};
    uint64_t contexts[MOST_SCALES] = {0};
    count -= count && of_xor;
    for (size_t start = 0; start < count; start += BLOCK) {
        const uint8_t *block = (const uint8_t *)words + start * size;
        size_t length = FR_MIN(count - start, (size_t)BLOCK);
        int32_t *weights = storage;
        if (size == 4)
            centred_weights(block, width, length, of_xor, weights, 4);
        else
            centred_weights(block, width, length, of_xor, weights, 8);
        for (unsigned scale = 0; scale < FR_MIN(scales, MOST_SCALES); scale++) {
            for (unsigned halvings = scale > 2 ? 2 : scale > 0; halvings; halvings--) {
                int32_t *coarser = weights + length;
                length = add_pairs(weights, length, coarser);
                weights = coarser;
            }
            contexts[scale] =
                scale < PAIRED_SCALES && length % 32 == 0
                    ? add_by_pairs(weights, length, contexts[scale], by_pair[scale])
                    : add_by_context(weights, length, contexts[scale], sums + scale * CONTEXTS);
            squares[scale] += sum_of_squares(weights, length, scale <= 2);
        }
    }
    for (unsigned scale = 0; scale < FR_MIN(scales, PAIRED_SCALES); scale++)
        for (size_t i = 0; i < CONTEXTS; i++) {
            const two_weights *pairs = by_pair[scale];
            sums[scale * CONTEXTS + i] +=
                pairs[i][0] + pairs[i + CONTEXTS][0] + pairs[2 * i][1] + pairs[2 * i + 1][1];
        }
}
