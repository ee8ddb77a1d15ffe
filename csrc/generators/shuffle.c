/* The shuffles of MacLaren and Marsaglia, and of Bays and Durham. */
#include "common.h"

#include "api/shuffle.h"
#include "generators/output.h"

void fr_shuffle(uint64_t *table, size_t slots, uint64_t m, const uint64_t *choosers,
                uint64_t previous, void *words, unsigned size, size_t count) {
    fr_u128 range = (fr_u128)(m - 1) + 1;
    uint64_t scale = (uint64_t)FR_MIN(((fr_u128)slots << 64) / range, UINT64_MAX);
    for (size_t i = 0; i < count; i++) {
        uint64_t y = choosers ? choosers[i] : previous;
        fr_u128 scaled = (fr_u128)y * scale;
        size_t slot = (size_t)(scaled >> 64);
        /* Rounding `scale` down took less than y from the product. */
        if (__builtin_expect((uint64_t)scaled > ~y, 0))
            slot = (size_t)((fr_u128)y * slots / range);
        previous = table[slot];
        table[slot] = size == 4 ? fr_word_at(words, i, 4) : fr_word_at(words, i, 8);
        put(words, size, i, previous);
    }
}
