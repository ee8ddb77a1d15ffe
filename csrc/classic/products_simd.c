/* Exact sums for the serial correlation. */
#include "simd/kernel.h"

#include "api/classic.h"

/* The sums of whole products wrap around; with the sums of their high halves they lose nothing. */
typedef struct {
    vu64 values, squares, high_squares, products, high_products;
} Sums;

/* Only the low halves of the lanes count. */
FR_INLINE void add_lanes(Sums *sums, vu64 x, vu64 y) {
    vu64 square = v_multiply_low32(x, x), product = v_multiply_low32(x, y);
    sums->values += x & UINT32_MAX;
    sums->squares += square;
    sums->high_squares += square >> 32;
    sums->products += product;
    sums->high_products += product >> 32;
}

FR_INLINE void add_products(const void *words, size_t pairs, unsigned shift, size_t lag,
                            uint64_t *out, unsigned size) {
    const uint8_t *bytes = words;
    const uint64_t mask = size < 4 ? fr_low_mask(8 * size) : UINT64_MAX;
    Sums sums = {0};
    size_t i = 0;
    for (; i + FR_VECTOR_BYTES / size <= pairs; i += FR_VECTOR_BYTES / size) {
        vu64 x = v_load(bytes + i * size), y = v_load(bytes + (i + lag) * size);
        for (unsigned place = 0; place < 64; place += 8 * size) {
            unsigned drop = size == 8 ? shift : place;
            add_lanes(&sums, x >> drop & mask, y >> drop & mask);
        }
    }
    for (; i < pairs; i++)
        add_lanes(&sums, (vu64){fr_word_at(words, i, size) >> shift},
                  (vu64){fr_word_at(words, i + lag, size) >> shift});
    out[0] = v_sum64(sums.values);
    out[2] = v_sum64(sums.high_squares);
    out[1] = v_sum64(sums.squares) - (out[2] << 32);
    out[4] = v_sum64(sums.high_products);
    out[3] = v_sum64(sums.products) - (out[4] << 32);
}

FR_KERNEL(fr_classic_products,
          (const void *words, unsigned size, size_t count, unsigned shift, size_t lag,
           uint64_t *sums),
          (words, size, count, shift, lag, sums)) {
    FR_BY_SIZE(size, add_products, words, count - FR_MIN(count, lag), shift, lag, sums);
}
