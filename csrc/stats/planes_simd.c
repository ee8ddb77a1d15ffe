/* Bit planes: with each bit position in an array of its own, comparing two is a popcount. */
#include "stats/bit_counter.h"

#include "api/costly.h"

FR_INLINE void bit_planes(const uint8_t *words, size_t columns, uint8_t *planes, unsigned size) {
    const unsigned side = 8 * size;
    const size_t stride = columns * size;
    for (size_t at = 0; at < stride; at += FR_VECTOR_BYTES) {
        vu64 rows[64];
        for (unsigned r = 0; r < side; r++)
            rows[r] = v_load(words + r * stride + at);
        /* A transpose swaps the off-diagonal quarters, then does the same within each quarter. */
        for (unsigned half = side / 2; half; half /= 2) {
            uint64_t low = UINT64_MAX / (((uint64_t)1 << half) + 1);
            for (unsigned r = 0; r < side; r = (r + half + 1) & ~half) {
                vu64 swapped = (rows[r] >> half ^ rows[r + half]) & low;
                rows[r] ^= swapped << half;
                rows[r + half] ^= swapped;
            }
        }
        for (unsigned bit = 0; bit < side; bit++)
            v_store(planes + bit * stride + at, rows[bit]);
    }
}

FR_KERNEL(fr_bit_planes, (const void *words, unsigned size, size_t columns, void *planes),
          (words, size, columns, planes)) {
    if (size == 4)
        bit_planes(words, columns, planes, 4);
    else
        bit_planes(words, columns, planes, 8);
}

FR_INLINE int64_t count_differing(const uint8_t *a, const uint8_t *b, size_t bytes) {
    bit_counter counter = {0};
    for (size_t i = 0; i < bytes; i += 8 * FR_VECTOR_BYTES) {
        vu64 block[8];
        for (size_t v = 0; v < 8; v++) {
            block[v] = v_load(a + i + v * FR_VECTOR_BYTES);
            if (b)
                block[v] ^= v_load(b + i + v * FR_VECTOR_BYTES);
        }
        add_eight(&counter, block);
    }
    return (int64_t)total(&counter);
}

FR_KERNEL(fr_compare_planes,
          (const void *planes, size_t stride, unsigned width, size_t offset, size_t bytes,
           int64_t *differing),
          (planes, stride, width, offset, bytes, differing)) {
    const uint8_t *base = planes;
    memset(differing, 0, width * width * sizeof *differing);
    /* A stripe of all the planes fits the second-level cache. */
    enum { STRIPE = 4096 };
    for (size_t done = 0; done < bytes; done += STRIPE, base += STRIPE) {
        size_t length = FR_MIN(bytes - done, (size_t)STRIPE);
        for (unsigned a = 0; a < width; a++) {
            const uint8_t *plane = base + a * stride + offset;
            for (unsigned b = 0; b < (offset ? width : a); b++)
                differing[a * width + b] += count_differing(plane, base + b * stride, length);
            if (!offset)
                differing[a * width + a] += count_differing(plane, NULL, length);
        }
    }
}
