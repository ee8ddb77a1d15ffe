/* Chosen bits of each word, in order or reversed. Every loop is a plain pass, to vectorise. */
#include "simd/kernel.h"

#include "api/sources.h"

enum { BLOCK = 512 };

FR_INLINE void widen(const void *words, size_t start, size_t count, uint64_t *restrict wide,
                     unsigned size) {
    for (size_t i = 0; i < count; i++)
        wide[i] = fr_word_at(words, start + i, size);
}

FR_INLINE void narrow(const uint64_t *restrict wide, size_t count, uint8_t *restrict out,
                      unsigned size) {
    for (size_t i = 0; i < count; i++) {
        if (size == 1)
            out[i] = (uint8_t)wide[i];
        else if (size == 2)
            ((uint16_t *)out)[i] = (uint16_t)wide[i];
        else if (size == 4)
            ((uint32_t *)out)[i] = (uint32_t)wide[i];
        else
            ((uint64_t *)out)[i] = wide[i];
    }
}

FR_INLINE uint64_t reversed(uint64_t x) {
    x = (x & 0x5555555555555555u) << 1 | (x >> 1 & 0x5555555555555555u);
    x = (x & 0x3333333333333333u) << 2 | (x >> 2 & 0x3333333333333333u);
    x = (x & 0x0F0F0F0F0F0F0F0Fu) << 4 | (x >> 4 & 0x0F0F0F0F0F0F0F0Fu);
    return __builtin_bswap64(x);
}

FR_KERNEL(fr_select_bits,
          (const void *words, unsigned size, size_t count, uint64_t mask, bool reverse, void *out,
           unsigned out_size),
          (words, size, count, mask, reverse, out, out_size)) {
    for (size_t start = 0; start < count; start += BLOCK) {
        size_t length = FR_MIN(BLOCK, count - start);
        uint64_t wide[BLOCK], kept[BLOCK] = {0};
        FR_BY_SIZE(size, widen, words, start, length, wide);
        unsigned width = 0;
        for (uint64_t rest = mask; rest;) {
            uint64_t run = rest & ~(rest + (rest & -rest)); /* the lowest run of ones */
            unsigned shift = (unsigned)__builtin_ctzll(run) - width;
            for (size_t i = 0; i < length; i++)
                kept[i] |= (wide[i] & run) >> shift;
            width += (unsigned)__builtin_popcountll(run);
            rest ^= run;
        }
        if (reverse)
            for (size_t i = 0; i < length; i++)
                kept[i] = reversed(kept[i]) >> (64 - width);
        FR_BY_SIZE(out_size, narrow, kept, length, (uint8_t *)out + start * out_size);
    }
}
