/* numpy would widen every byte to an index first, which takes eight times the memory. */
#include "common.h"

#include "api/entropy.h"

void fr_count_samples(const uint8_t *samples, size_t n, int64_t *counts) {
    uint32_t apart[4][256] = {{0}}; /* so that equal neighbours do not wait for one another */
    for (size_t i = 0; i < n; i++)
        apart[i % 4][samples[i]]++;
    for (size_t value = 0; value < 256; value++)
        counts[value] += apart[0][value] + apart[1][value] + apart[2][value] + apart[3][value];
}

void fr_translate(const uint8_t *samples, size_t n, const uint8_t *table, uint8_t *out) {
    for (size_t i = 0; i < n; i++)
        out[i] = table[samples[i]];
}
