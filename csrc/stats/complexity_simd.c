/* Berlekamp and Massey's algorithm over GF(2), a vector of bits at a time.
 *
 * Instead of the polynomials C and B, it keeps their products with the sequence. Each
 * discrepancy is then one bit of a product, and no dot product is needed.
 */
#include "simd/kernel.h"

#include "api/structure.h"

FR_INLINE void bit_column(const void *words, size_t count, uint64_t mask, uint64_t *column,
                          unsigned size) {
    for (size_t start = 0; start < count; start += 64) {
        uint64_t packed = 0;
        for (size_t i = 0; i < FR_MIN(count - start, 64); i++)
            packed |= (uint64_t)__builtin_parityll(fr_word_at(words, start + i, size) & mask) << i;
        column[start / 64] = packed;
    }
}

FR_KERNEL(fr_bit_column,
          (const void *words, unsigned size, size_t count, uint64_t mask, uint64_t *column),
          (words, size, count, mask, column)) {
    FR_BY_SIZE(size, bit_column, words, count, mask, column);
}

/* Three arrays of bits: the current one, the one from the last change of length, and a spare.
 * Item 0 of each stays zero, so that a shifted read may start just before item 1. */
typedef struct {
    uint64_t *current, *previous, *spare;
} rotation;

/* current += previous·x^shift, on items `from` to `to`; if the length grows, the old current
 * becomes the previous. */
FR_INLINE void step(rotation *r, size_t shift, size_t from, size_t to, bool grows) {
    const uint64_t *restrict current = r->current, *restrict previous = r->previous;
    uint64_t *restrict next = r->spare;
    size_t items = shift / 64, i = from;
    unsigned bits = shift % 64;
    for (; i <= items; i++)
        next[i] = current[i];
    for (; i < to; i++)
        next[i] =
            current[i] ^ previous[i - items] << bits ^ previous[i - items - 1] >> 1 >> (63 - bits);
    *r = grows ? (rotation){next, r->current, r->previous}
               : (rotation){next, r->previous, r->current};
}

FR_KERNEL_RETURNING(size_t, fr_linear_complexity,
                    (const uint64_t *sequence, size_t bits, uint64_t *scratch,
                     uint64_t *polynomial),
                    (sequence, bits, scratch, polynomial)) {
    size_t length = bits / 64 + 2, complexity = 0, shift = 1;
    memset(scratch, 0, FR_COMPLEXITY_SCRATCH * length * sizeof *scratch);
    rotation products = {scratch, scratch + length, scratch + 2 * length};
    rotation factors = {scratch + 3 * length, scratch + 4 * length, scratch + 5 * length};
    memcpy(products.current + 1, sequence, (bits + 63) / 64 * sizeof *scratch);
    memcpy(products.previous, products.current, length * sizeof *scratch);
    factors.current[1] = factors.previous[1] = 1;

    for (size_t n = 0; n < bits; n++, shift++) {
        if (!(products.current[1 + n / 64] >> n % 64 & 1))
            continue;
        bool grows = 2 * complexity <= n;
        if (grows)
            complexity = n + 1 - complexity;
        step(&products, shift, 1 + n / 64, length, grows);
        if (polynomial)
            step(&factors, shift, 1, complexity / 64 + 2, grows);
        if (grows)
            shift = 0;
    }
    if (polynomial) {
        memcpy(polynomial, factors.current + 1, (length - 1) * sizeof *scratch);
        polynomial[length - 1] = 0;
    }
    return complexity;
}
