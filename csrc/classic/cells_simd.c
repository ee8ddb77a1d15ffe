/* Words sorted into cells, and what is counted from the cells. */
#include "simd/kernel.h"

#include "api/classic.h"

/* Blocks stay in the first-level cache. A vector may reach SPARE cells past a block's end. */
enum { BLOCK = 2048, LANES = FR_LANES(uint16_t), SPARE = LANES, GROUP = 8 };

#define DEFINE_CLASSIFY(type)                                                                      \
    static void classify_##type(const type *restrict words, size_t count, unsigned shift,          \
                                uint64_t range, uint32_t cells, uint16_t *restrict out) {          \
        uint64_t share = range / cells;                                                            \
        if (share * cells == range && !(share & (share - 1))) {                                    \
            unsigned drop = shift + (unsigned)__builtin_ctzll(share);                              \
            size_t i = 0;                                                                          \
            for (; sizeof(type) == 2 && i + LANES <= count; i += LANES)                            \
                v_store(out + i, (vu64)((vu16)v_load(words + i) >> (uint16_t)drop));               \
            for (; i < count; i++)                                                                 \
                out[i] = (uint16_t)(words[i] >> drop);                                             \
            return;                                                                                \
        }                                                                                          \
        /* The half keeps each quotient 2^-33 from a whole number; rounding moves it by 2^-36. */  \
        double inverse = 1.0 / (double)range;                                                      \
        for (size_t i = 0; i < count; i++)                                                         \
            out[i] = (uint16_t)(int32_t)(((double)(uint32_t)(words[i] >> shift) * cells + 0.5) *   \
                                         inverse);                                                 \
    }
DEFINE_CLASSIFY(uint8_t)
DEFINE_CLASSIFY(uint16_t)
DEFINE_CLASSIFY(uint32_t)
DEFINE_CLASSIFY(uint64_t)

static void classify(const void *words, unsigned size, size_t start, size_t count, unsigned shift,
                     uint64_t range, uint32_t cells, uint16_t *out) {
    const void *from = (const uint8_t *)words + start * size;
    if (size == 1)
        classify_uint8_t(from, count, shift, range, cells, out);
    else if (size == 2)
        classify_uint16_t(from, count, shift, range, cells, out);
    else if (size == 4)
        classify_uint32_t(from, count, shift, range, cells, out);
    else
        classify_uint64_t(from, count, shift, range, cells, out);
}

FR_KERNEL(fr_classic_cells,
          (const void *words, unsigned size, size_t count, unsigned shift, uint64_t range,
           uint32_t cells, uint16_t *out),
          (words, size, count, shift, range, cells, out)) {
    classify(words, size, 0, count, shift, range, cells, out);
}

/* The codes of the tuples that start at x[0], x[1], ..., one to a lane. */
FR_INLINE vu16 codes_at(const uint16_t *x, uint16_t cells, unsigned rule, unsigned length) {
    vu16 code = rule == FR_CLASSIC_HAND ? (vu16){0} : (vu16)v_load(x), pairs = {0};
#pragma GCC unroll 8
    for (unsigned i = 1; i < length; i++) {
        vu16 next = (vu16)v_load(x + i);
        if (rule == FR_CLASSIC_TUPLE) {
            code = code * cells + next;
        } else if (rule == FR_CLASSIC_MAXIMUM) {
            code ^= (code ^ next) & (vu16)(next > code);
        } else {
            vu16 repeats = {0};
#pragma GCC unroll 8
            for (unsigned j = 0; j < i; j++) {
                vu16 equal = (vu16)(next == (vu16)v_load(x + j));
                pairs -= equal;
                repeats |= equal;
            }
            code -= repeats;
        }
    }
    return code + pairs * 8;
}

/* Coding every position and using some is faster than gathering the tuples into lanes. */
FR_INLINE void fill_codes(const uint16_t *x, size_t count, uint16_t cells, uint16_t *codes,
                          unsigned rule, unsigned length) {
    for (size_t i = 0; i < count; i += LANES)
        v_store(codes + i, (vu64)codes_at(x + i, cells, rule, length));
}

static void find_codes(const uint16_t *x, size_t count, uint16_t cells, uint16_t *codes,
                       unsigned rule, unsigned length) {
#define FILL(rule, length) fill_codes(x, count, cells, codes, rule, length)
    if (rule == FR_CLASSIC_HAND)
        length == 5 ? FILL(FR_CLASSIC_HAND, 5) : FILL(FR_CLASSIC_HAND, length);
    else if (rule == FR_CLASSIC_MAXIMUM)
        length == 5 ? FILL(FR_CLASSIC_MAXIMUM, 5) : FILL(FR_CLASSIC_MAXIMUM, length);
    else if (length == 2)
        FILL(FR_CLASSIC_TUPLE, 2);
    else
        length == 3 ? FILL(FR_CLASSIC_TUPLE, 3) : FILL(FR_CLASSIC_TUPLE, length);
}

FR_KERNEL(fr_classic_tuples,
          (const void *words, unsigned size, size_t count, unsigned shift, uint64_t range,
           uint32_t cells, unsigned rule, unsigned length, unsigned stride, int64_t *counts),
          (words, size, count, shift, range, cells, rule, length, stride, counts)) {
    _Alignas(64) uint16_t x[BLOCK + SPARE] = {0}, coded[BLOCK + SPARE];
    const uint16_t *codes = length == 1 ? x : coded;
    for (size_t start = 0; start + length <= count;) {
        size_t held = FR_MIN(count - start, (size_t)BLOCK), tuples = (held - length) / stride + 1;
        classify(words, size, start, held, shift, range, cells, x);
        if (length > 1)
            find_codes(x, held - length + 1, (uint16_t)cells, coded, rule, length);
#pragma GCC unroll 8
        for (size_t t = 0; t < tuples; t++)
            counts[codes[t * stride]]++;
        start += tuples * stride;
    }
}

FR_KERNEL_RETURNING(size_t, fr_classic_coupons,
                    (const void *words, unsigned size, size_t count, unsigned shift, uint64_t range,
                     uint32_t cells, size_t limit, int64_t *finished),
                    (words, size, count, shift, range, cells, limit, finished)) {
    _Alignas(64) uint16_t x[BLOCK];
    uint64_t all = fr_low_mask(cells), seen = 0;
    uint64_t bit_of[64];
    for (unsigned cell = 0; cell < 64; cell++)
        bit_of[cell] = (uint64_t)1 << cell;
    size_t waited = 0;
    for (size_t start = 0; start < count; start += BLOCK) {
        size_t held = FR_MIN(count - start, (size_t)BLOCK);
        classify(words, size, start, held, shift, range, cells, x);
        for (size_t i = 0; i < held;) {
            size_t from = i, stop = FR_MIN(held, i + limit - waited);
            /* Most of a wait passes in whole groups, with one branch for each. */
            for (; i + GROUP <= stop; i += GROUP) {
                uint64_t more = seen;
#pragma GCC unroll 8
                for (unsigned j = 0; j < GROUP; j++)
                    more |= bit_of[x[i + j]];
                if (more == all)
                    break;
                seen = more;
            }
            const uint16_t *rest = x + i;
            for (size_t j = 0, left = FR_MIN(stop - i, (size_t)GROUP); j < left; j++) {
                i += seen != all;
                seen |= bit_of[rest[j]];
            }
            waited += i - from;
            if (seen == all || waited == limit) {
                finished[seen == all ? waited : 0]++;
                seen = waited = 0;
            }
        }
    }
    return waited;
}
