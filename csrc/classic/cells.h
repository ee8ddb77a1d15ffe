/* Sorts words into cells, a block at a time. */
#ifndef FR_CLASSIC_CELLS_H
#define FR_CLASSIC_CELLS_H

#include "simd/kernel.h"

/* Blocks stay in the first-level cache. A vector may reach SPARE cells past a block's end. */
enum { BLOCK = 3072, SPARE = 64 };

/* The bits to drop from a word to leave its cell, or -1 if a shift cannot do it. */
static inline int bits_to_drop(unsigned shift, uint64_t range, uint32_t cells) {
    uint64_t share = range / cells;
    return share * cells != range || share & (share - 1) ? -1 : (int)shift + __builtin_ctzll(share);
}

#define DEFINE_CLASSIFY(type)                                                                      \
    static inline void classify_##type(const type *restrict words, size_t count, unsigned shift,   \
                                       uint64_t range, uint32_t cells, uint16_t *restrict out) {   \
        int drop = bits_to_drop(shift, range, cells);                                              \
        if (drop >= 0) {                                                                           \
            for (size_t i = 0; i < count; i++)                                                     \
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

static inline void classify(const void *words, unsigned size, size_t start, size_t count,
                            unsigned shift, uint64_t range, uint32_t cells, uint16_t *out) {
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

/* The same for at most 256 cells, which puts twice as many in a vector. */
static inline void classify_to_bytes(const void *words, unsigned size, size_t start, size_t count,
                                     unsigned shift, uint64_t range, uint32_t cells,
                                     uint8_t *restrict out) {
    int drop = bits_to_drop(shift, range, cells);
    if (size == 2 && drop > 0) {
        /* As a shift, the compiler would do this in 32-bit lanes. */
        uint16_t factor = (uint16_t)(0x10000 >> drop);
        for (size_t i = 0; i < count; i++)
            out[i] = (uint8_t)(((const uint16_t *)words)[start + i] * (uint32_t)factor >> 16);
        return;
    }
    _Alignas(64) uint16_t wide[BLOCK];
    classify(words, size, start, count, shift, range, cells, wide);
    for (size_t i = 0; i < count; i++)
        out[i] = (uint8_t)wide[i];
}

#endif
