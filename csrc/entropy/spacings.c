/* How soon bits, and blocks of bits, come again (6.3.2, 6.3.4). */
#include "common.h"

#include "api/entropy.h"

void fr_collision_times(const uint8_t *bits, size_t n, int64_t *counts) {
    size_t i = 0, collisions = 0;
    for (; i + 2 < n; collisions++)
        i += 2 + (bits[i] ^ bits[i + 1]);
    if (i + 2 == n && bits[i] == bits[i + 1])
        i += 2, collisions++;
    counts[1] = (int64_t)(i - 2 * collisions);
    counts[0] = (int64_t)collisions - counts[1];
}

void fr_block_distances(const uint8_t *bits, size_t blocks, uint32_t *distances) {
    uint32_t last[64] = {0};
    for (uint32_t number = 1; number <= blocks; number++) {
        unsigned block = 0;
        for (int bit = 0; bit < 6; bit++)
            block = 2 * block + *bits++;
        *distances++ = number - last[block];
        last[block] = number;
    }
}
