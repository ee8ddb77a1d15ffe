/* Finds windows of words that agree on some of their bits. */
#include "common.h"

#include "api/searches.h"

/* Slots are fetched this many windows before they are used. */
enum { AHEAD = 32 };

FR_INLINE size_t pair_windows(const void *words, size_t count, unsigned dimension, unsigned shift,
                              unsigned bits, uint32_t *table, unsigned slot_bits, uint32_t *pairs,
                              size_t capacity, unsigned size) {
    const uint64_t field = fr_low_mask(bits), whole = fr_low_mask(dimension * bits);
    const uint32_t slots = (uint32_t)fr_low_mask(slot_bits);
    uint32_t keys[AHEAD];
    uint64_t key = 0;
    size_t found = 0;
    for (size_t i = 0; i + 1 < count + AHEAD && found < capacity; i++) {
        if (i >= dimension + AHEAD) {
            /* An entry is the rest of the key, above the window's start, which is never 0. */
            uint32_t due = keys[i % AHEAD], start = (uint32_t)(i - AHEAD - dimension + 1);
            uint32_t entry = table[due & slots];
            table[due & slots] = (due & ~slots) | start;
            if ((uint32_t)((entry ^ (due & ~slots)) - 1) < slots) {
                pairs[2 * found] = entry & slots;
                pairs[2 * found++ + 1] = start;
            }
        }
        if (i < count) {
            key = (key << bits | (fr_word_at(words, i, size) >> shift & field)) & whole;
            keys[i % AHEAD] = (uint32_t)key;
            __builtin_prefetch(table + (key & slots), 1);
        }
    }
    return found;
}

size_t fr_pair_windows(const void *words, unsigned size, size_t count, unsigned dimension,
                       unsigned shift, unsigned bits, uint32_t *table, unsigned slot_bits,
                       uint32_t *pairs, size_t capacity) {
    return FR_BY_SIZE(size, pair_windows, words, count, dimension, shift, bits, table, slot_bits,
                      pairs, capacity);
}
