/* Harley and Seal's count of ones: adders reduce eight vectors to one popcount. */
#include "simd/kernel.h"

typedef struct {
    vu64 ones, twos, fours, eights_counted;
} bit_counter;

#define BLOCK_BYTES (8 * FR_VECTOR_BYTES)

/* The hardware prefetcher stops at each page's end; asking ahead keeps memory busy. */
FR_INLINE void prefetch_block(const uint8_t *block) {
    for (size_t line = 0; line < BLOCK_BYTES; line += 64)
        __builtin_prefetch((const void *)((uintptr_t)block + 2048 + line));
}

/* Adds eight vectors into the counter's low bits, and returns the carries of weight 8. */
FR_INLINE vu64 carry_of_eight(bit_counter *counter, const vu64 *x) {
    vu64 twos[4];
    for (size_t i = 0; i < 4; i++)
        twos[i] = v_add_bits(&counter->ones, x[2 * i], x[2 * i + 1]);
    vu64 low = v_add_bits(&counter->twos, twos[0], twos[1]);
    vu64 high = v_add_bits(&counter->twos, twos[2], twos[3]);
    return v_add_bits(&counter->fours, low, high);
}

FR_INLINE void add_eight(bit_counter *counter, const vu64 *x) {
    counter->eights_counted += v_popcount64(carry_of_eight(counter, x));
}

/* The count of each lane. */
FR_INLINE vu64 totals(const bit_counter *counter) {
    vu8 bytes = v_popcount8(counter->fours);
    bytes += bytes + v_popcount8(counter->twos);
    bytes += bytes + v_popcount8(counter->ones);
    return 8 * counter->eights_counted + v_sum_bytes(bytes);
}

FR_INLINE uint64_t total(const bit_counter *counter) {
    return v_sum64(totals(counter));
}
