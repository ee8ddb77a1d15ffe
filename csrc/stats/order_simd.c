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

/* Ties broken by keys that are independent of the data leave every ordering equally likely,
 * whatever the law of the values. */
static void count_tied(const void *tuple, unsigned size, unsigned d, uint64_t number,
                       bool break_ties, int64_t *cells) {
    uint64_t values[LONGEST], keys[LONGEST];
    uint32_t code = 0;
    bool flat = true;
    for (unsigned i = 0; i < d; i++) {
        values[i] = fr_word_at(tuple, i, size);
        keys[i] = fr_mix64((number * d + i + 1) * 0x9E3779B97F4A7C15u);
        flat &= values[i] == values[0];
    }
    for (unsigned i = 0; i < d; i++)
        for (unsigned j = i + 1; j < d; j++)
            code += factorial[d - 1 - i] *
                    ((values[j] < values[i]) | ((values[j] == values[i]) & (keys[j] < keys[i])));
    cells[code] += break_ties;
    cells[factorial[d]]++;
    cells[factorial[d] + 1] += flat;
}

FR_KERNEL(fr_count_orders,
          (const void *words, unsigned size, unsigned d, size_t tuples, uint64_t first,
           bool break_ties, int64_t *cells),
          (words, size, d, tuples, first, break_ties, cells)) {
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
        for (size_t t = 0; t < count; t++)
            if (codes[t] & TIED)
                count_tied(block + t * d * size, size, d, first + done + t, break_ties, cells);
            else
                cells[codes[t]]++;
    }
    for (size_t one = 0; d <= 4 && one < factorial[d]; one++)
        for (size_t other = 0; other < factorial[d]; other++)
            cells[one] += (int64_t)(pairs[one * 32 + other] + pairs[other * 32 + one]);
}
