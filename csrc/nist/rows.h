/* Reading bits at any position of a row. */
#include "common.h"

#include "api/nist.h"

/* The 64 bits from `position` on. It reads the word after the one that holds that bit. */
FR_INLINE uint64_t bits_at(const uint64_t *row, uint64_t position) {
    const uint64_t *at = row + position / 64;
    return at[0] << position % 64 | at[1] >> 1 >> (63 - position % 64);
}

/* The same, with zeros from bit `stop` on. */
FR_INLINE uint64_t bits_before(const uint64_t *row, uint64_t position, uint64_t stop) {
    uint64_t bits = bits_at(row, position);
    return stop - position >= 64 ? bits : bits & ~(UINT64_MAX >> (stop - position));
}

FR_INLINE unsigned ones_in(uint64_t word) {
    return (unsigned)__builtin_popcountll(word);
}

/* A one for each place where `length` ones start, going down, within the word. */
FR_INLINE uint64_t run_starts(uint64_t word, unsigned length) {
    unsigned covered = 1;
    for (; 2 * covered <= length; covered *= 2)
        word &= word << covered;
    return word & word << (length - covered);
}

/* Steps through the blocks of all rows, so that the lanes of a vector can take one each. */
typedef struct {
    uint64_t row, position;
} block_cursor;

FR_INLINE void next_block(block_cursor *cursor, const fr_span *span, uint64_t block) {
    cursor->position += block;
    if (cursor->position >= span->stop)
        *cursor = (block_cursor){cursor->row + 1, span->start};
}
