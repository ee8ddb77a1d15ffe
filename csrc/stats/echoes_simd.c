/* Looks for an earlier, noisy showing of a pattern of bytes. */
#include "simd/kernel.h"

#include "api/searches.h"

FR_KERNEL_RETURNING(size_t, fr_find_echo,
                    (const uint8_t *bytes, size_t places, const uint8_t *pattern),
                    (bytes, places, pattern)) {
    enum { BLOCK = 64 };
    size_t best = 0;
    uint16_t least = UINT16_MAX;
    for (size_t start = 0; start < places; start += BLOCK) {
        uint16_t sums[BLOCK] = {0};
        for (size_t j = 0; j < FR_ECHO_BYTES; j++)
            for (size_t i = 0; i < BLOCK; i++) {
                uint8_t up = (uint8_t)(bytes[start + i + j] - pattern[j]), down = (uint8_t)-up;
                sums[i] += FR_MIN(up, down);
            }
        for (size_t i = 0; i < BLOCK; i++)
            if (sums[i] <= least)
                least = sums[i], best = start + i;
    }
    return best;
}
