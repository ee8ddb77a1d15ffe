/* Signs that a generator has broken down. */
#include "common.h"

#include "api/feed.h"

FR_INLINE size_t short_period(const void *words, size_t count, size_t longest, unsigned size) {
    const char *tail = (const char *)words + (count - 2 * longest) * size;
    uint64_t first = fr_word_at(tail, 0, size);
    for (size_t period = 1; period <= longest; period++)
        if (fr_word_at(tail, period, size) == first &&
            !memcmp(tail, tail + period * size, (2 * longest - period) * size))
            return period;
    return 0;
}

size_t fr_short_period(const void *words, unsigned size, size_t count, size_t longest) {
    return FR_BY_SIZE(size, short_period, words, count, longest);
}

uint64_t fr_cells_visited(const void *words, unsigned size, size_t count, unsigned shift) {
    uint64_t visited = 0;
    for (size_t i = 0; i < count && visited != UINT64_MAX; i++)
        visited |= (uint64_t)1 << (fr_word_at(words, i, size) >> shift & 63);
    return visited;
}
