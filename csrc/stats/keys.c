/* A share of a stream's places that is chosen by content, so that a copy's are chosen too. */
#include "common.h"

#include "api/keys.h"

FR_INLINE size_t choose(const void *words, size_t count, unsigned width, unsigned length,
                        uint64_t most, size_t tail, int64_t *places, uint64_t *keys,
                        size_t capacity, unsigned size) {
    const uint64_t mask = fr_low_mask(width * length);
    uint64_t held = 0;
    size_t found = 0;
    for (size_t i = 0; i < count && found < capacity; i++) {
        held = (length > 1 ? held << width : 0) | fr_word_at(words, i, size);
        uint64_t key = held & mask;
        if ((key * 0x9E3779B97F4A7C15u - 1 <= most || count - i <= tail) && i + 1 >= length) {
            places[found] = (int64_t)i;
            keys[found++] = key;
        }
    }
    return found;
}

size_t fr_choose_keys(const void *words, unsigned size, size_t count, unsigned width,
                      unsigned length, uint64_t most, size_t tail, int64_t *places, uint64_t *keys,
                      size_t capacity) {
    return FR_BY_SIZE(size, choose, words, count, width, length, most, tail, places, keys,
                      capacity);
}
