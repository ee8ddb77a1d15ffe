/* Words sorted into cells, and what is counted from the cells. */
#include "simd/kernel.h"

#include "api/classic.h"

/* Blocks stay in the first-level cache. A vector may reach SPARE cells past a block's end. */
enum { BLOCK = 3072, LANES = FR_LANES(uint16_t), SPARE = LANES, GROUP = 8 };

/* The bits to drop from a word to leave its cell, or -1 if a shift cannot do it. */
static int bits_to_drop(unsigned shift, uint64_t range, uint32_t cells) {
    uint64_t share = range / cells;
    return share * cells != range || share & (share - 1) ? -1 : (int)shift + __builtin_ctzll(share);
}

#define DEFINE_CLASSIFY(type)                                                                      \
    static void classify_##type(const type *restrict words, size_t count, unsigned shift,          \
                                uint64_t range, uint32_t cells, uint16_t *restrict out) {          \
        int drop = bits_to_drop(shift, range, cells);                                              \
        if (drop >= 0) {                                                                           \
            size_t i = 0;                                                                          \
            for (; sizeof(type) == 2 && i + LANES <= count; i += LANES)                            \
                v_store(out + i, (vu64)((vu16)v_load(words + i) >> drop));                         \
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

/* The codes of the tuples that start at x[0], x[1], ..., one to a lane. A cell is x >> drop. */
FR_INLINE vu16 codes_at(const uint16_t *x, int drop, uint16_t cells, unsigned rule,
                        unsigned length) {
    vu16 code = rule == FR_CLASSIC_HAND ? (vu16){0} : (vu16)v_load(x) >> drop, pairs = {0};
#pragma GCC unroll 8
    for (unsigned i = 1; i < length; i++) {
        vu16 next = (vu16)v_load(x + i) >> drop;
        if (rule == FR_CLASSIC_TUPLE) {
            code = code * cells + next;
        } else if (rule == FR_CLASSIC_MAXIMUM) {
            for (unsigned lane = 0; lane < LANES; lane++)
                code[lane] = FR_MAX(code[lane], next[lane]);
        } else {
            vu16 repeats = {0};
#pragma GCC unroll 8
            for (unsigned j = 0; j < i; j++) {
                vu16 equal = (vu16)(next == (vu16)v_load(x + j) >> drop);
                pairs -= equal;
                repeats |= equal;
            }
            code -= repeats;
        }
    }
    return code + pairs * 8;
}

/* Coding every position and using some is faster than gathering the tuples into lanes. */
FR_INLINE void count_block(const uint16_t *x, int drop, uint16_t cells, size_t tuples,
                           int64_t *counts, unsigned rule, unsigned length, unsigned stride) {
    _Alignas(64) uint16_t codes[BLOCK + SPARE];
    for (size_t i = 0; i <= (tuples - 1) * stride; i += LANES)
        v_store(codes + i, (vu64)codes_at(x + i, drop, cells, rule, length));
#pragma GCC unroll 8
    for (size_t t = 0; t < tuples; t++)
        counts[codes[t * stride]]++;
}

FR_KERNEL(fr_classic_tuples,
          (const void *words, unsigned size, size_t count, unsigned shift, uint64_t range,
           uint32_t cells, unsigned rule, unsigned length, unsigned stride, int64_t *counts),
          (words, size, count, shift, range, cells, rule, length, stride, counts)) {
    _Alignas(64) uint16_t copy[BLOCK + SPARE] = {0};
    int in_place = size == 2 ? bits_to_drop(shift, range, cells) : -1;
    for (size_t start = 0; start + length <= count;) {
        size_t held = FR_MIN(count - start, (size_t)BLOCK), tuples = (held - length) / stride + 1;
        const uint16_t *x = copy;
        int drop = 0;
        if (in_place >= 0 && start + held + SPARE <= count)
            x = (const uint16_t *)words + start, drop = in_place;
        else
            classify(words, size, start, held, shift, range, cells, copy);
#define COUNT(rule, length, stride)                                                                \
    count_block(x, drop, (uint16_t)cells, tuples, counts, rule, length, stride)
#define IS(the_rule, the_length) (rule == the_rule && length == the_length && stride == length)
        /* The suite's own lengths get bodies of their own. */
        if (IS(FR_CLASSIC_TUPLE, 1))
            COUNT(FR_CLASSIC_TUPLE, 1, 1);
        else if (IS(FR_CLASSIC_TUPLE, 2))
            COUNT(FR_CLASSIC_TUPLE, 2, 2);
        else if (IS(FR_CLASSIC_TUPLE, 3))
            COUNT(FR_CLASSIC_TUPLE, 3, 3);
        else if (IS(FR_CLASSIC_MAXIMUM, 5))
            COUNT(FR_CLASSIC_MAXIMUM, 5, 5);
        else if (IS(FR_CLASSIC_HAND, 5))
            COUNT(FR_CLASSIC_HAND, 5, 5);
        else
            COUNT(rule, length, stride);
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
