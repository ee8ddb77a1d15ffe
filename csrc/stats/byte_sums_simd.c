/* Counts windows of words by their residues modulo a factor of 255. */
#include "simd/kernel.h"

#include "api/searches.h"

enum { BLOCK = 2048, LONGEST = 16 };

/* The sum of the bytes, which is the same modulo 255. */
FR_INLINE uint16_t byte_sum(uint64_t word, unsigned size) {
    uint32_t low = (uint32_t)word, high = (uint32_t)(word >> 32);
    uint32_t sums = (low & 0xFF00FF) + (low >> 8 & 0xFF00FF);
    if (size == 8)
        sums += (high & 0xFF00FF) + (high >> 8 & 0xFF00FF);
    return (uint16_t)(sums + (sums >> 16));
}

FR_INLINE void count_residues(const void *words, size_t count, uint16_t modulus, unsigned length,
                              uint32_t *cells, unsigned size) {
    /* Exact for dividends below 2^11 and the moduli up to 17. */
    const uint16_t inverse = (uint16_t)(UINT16_MAX / modulus + 1);
    for (size_t start = 0; start + length <= count; start += BLOCK) {
        size_t windows = FR_MIN(BLOCK, count - start - length + 1);
        uint16_t residues[BLOCK + LONGEST];
        uint32_t places[BLOCK] = {0};
        for (size_t i = 0; i < windows + length - 1; i++) {
            uint16_t sum = byte_sum(fr_word_at(words, start + i, size), size);
            residues[i] = (uint16_t)(sum - (uint16_t)((uint32_t)sum * inverse >> 16) * modulus);
        }
        for (unsigned digit = 0; digit < length; digit++)
            for (size_t i = 0; i < windows; i++)
                places[i] = places[i] * modulus + residues[i + digit];
        for (size_t i = 0; i < windows; i++)
            cells[places[i]]++;
    }
}

FR_KERNEL(fr_count_residues,
          (const void *words, unsigned size, size_t count, unsigned modulus, unsigned length,
           uint32_t *cells),
          (words, size, count, modulus, length, cells)) {
    FR_BY_SIZE(size, count_residues, words, count, (uint16_t)modulus, length, cells);
}
