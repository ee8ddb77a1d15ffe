/* Counts of the orderings of consecutive tuples. */
#include "simd/kernel.h"

#include "api/order.h"

enum { BLOCK = 512, LONGEST = 8, TIED = 1 << 16 };

static const uint32_t factorial[] = {1, 1, 2, 6, 24, 120, 720, 5040, 40320};

/* Each tuple's cell (its Lehmer code), or TIED. With d a constant the inner loops unroll, and the
 * outer one takes a tuple in each lane. */
#define DEFINE_CODES(type)                                                                         \
    FR_INLINE void codes_##type(const type *restrict x, size_t tuples, uint32_t *restrict codes,   \
                                unsigned d) {                                                      \
        for (size_t t = 0; t < tuples; t++, x += d) {                                              \
            type code = 0, tied = 0;                                                               \
            _Pragma("GCC unroll 8") for (unsigned i = 0; i < d; i++) {                             \
                _Pragma("GCC unroll 8") for (unsigned j = i + 1; j < d; j++) {                     \
                    code += -(type)(x[j] < x[i]) & factorial[d - 1 - i];                           \
                    tied |= -(type)(x[j] == x[i]);                                                 \
                }                                                                                  \
            }                                                                                      \
            codes[t] = (uint32_t)(code | (tied & TIED));                                           \
        }                                                                                          \
    }
DEFINE_CODES(uint32_t)
DEFINE_CODES(uint64_t)

FR_INLINE void codes_of_length(const void *words, unsigned size, size_t tuples, uint32_t *codes,
                               unsigned d) {
    if (size == 8)
        codes_uint64_t(words, tuples, codes, d);
    else
        codes_uint32_t(words, tuples, codes, d);
}

static void find_codes(const void *words, unsigned size, unsigned d, size_t tuples,
                       uint32_t *codes) {
    uint32_t widened[BLOCK * LONGEST];
    if (size < 4) {
        for (size_t i = 0; i < tuples * d; i++)
            widened[i] = size == 1 ? ((const uint8_t *)words)[i] : ((const uint16_t *)words)[i];
        words = widened;
    }
    switch (d) {
#define LENGTH(d)                                                                                  \
    case d:                                                                                        \
        codes_of_length(words, size, tuples, codes, d);                                            \
        break
        LENGTH(2);
        LENGTH(3);
        LENGTH(4);
        LENGTH(5);
        LENGTH(6);
        LENGTH(7);
        LENGTH(8);
    }
}

/* The cell of a tuple with ties. `orders` counts the distinct orders of its last values. */
FR_INLINE size_t tied_cell(const void *tuple, unsigned size, const int64_t *starts, unsigned d) {
    uint64_t x[LONGEST];
    for (unsigned i = 0; i < d; i++)
        x[i] = fr_word_at(tuple, i, size);
    uint32_t orders = 1, earlier_orders = 0, ranks = 0;
    for (unsigned i = d; i--;) {
        uint32_t smaller = 0, equal = 1;
        for (unsigned j = i + 1; j < d; j++) {
            smaller += x[j] < x[i];
            equal += x[j] == x[i];
        }
        earlier_orders += orders * smaller / equal;
        orders = orders * (d - i) / equal;
        for (unsigned j = 0; j < i; j++)
            smaller += x[j] < x[i];
        ranks |= 1u << smaller;
    }
    return (size_t)starts[(~ranks & ((1u << d) - 1)) >> 1] + earlier_orders;
}

FR_KERNEL(fr_count_orders,
          (const void *words, unsigned size, unsigned d, size_t tuples, const int64_t *starts,
           int64_t *cells),
          (words, size, d, tuples, starts, cells)) {
    /* With few cells, two tuples share an increment: that halves the stores, which are the cost. */
    uint64_t pairs[24 * 32] = {0};
    _Alignas(64) uint32_t codes[BLOCK], paired[BLOCK / 2];
    for (size_t done = 0; done < tuples; done += BLOCK) {
        const uint8_t *block = (const uint8_t *)words + done * d * size;
        size_t count = FR_MIN(tuples - done, (size_t)BLOCK);
        find_codes(block, size, d, count, codes);
        uint32_t seen = 0;
        for (size_t t = 0; t < count; t++)
            seen |= codes[t];
        if (d <= 4 && count == BLOCK && !(seen & TIED)) {
            for (size_t t = 0; t < BLOCK / 2; t++)
                paired[t] = codes[t] * 32 + codes[t + BLOCK / 2];
            for (size_t t = 0; t < BLOCK / 2; t += 2) {
                __builtin_prefetch((const void *)((uintptr_t)block + (BLOCK + 2 * t) * d * size));
                pairs[paired[t]]++;
                pairs[paired[t + 1]]++;
            }
            continue;
        }
        for (size_t t = 0; t < count; t++) {
            const uint8_t *tuple = block + t * d * size;
            cells[!(codes[t] & TIED) ? codes[t]
                  : d == 4           ? tied_cell(tuple, size, starts, 4)
                                     : tied_cell(tuple, size, starts, d)]++;
        }
    }
    for (size_t one = 0; d <= 4 && one < factorial[d]; one++)
        for (size_t other = 0; other < factorial[d]; other++)
            cells[one] += (int64_t)(pairs[one * 32 + other] + pairs[other * 32 + one]);
}
