/* The random walk of the cumulative sums and excursion tests. */
#include "nist/rows.h"
#include "simd/kernel.h"

#define WATCHED 9
#define IN_CYCLE 4

FR_INLINE void end_cycle(fr_walk *walk) {
    for (size_t state = 0; state <= 2 * IN_CYCLE; state++) {
        walk->cycles[state][FR_MIN(walk->in_cycle[state], 5)]++;
        walk->in_cycle[state] = 0;
    }
}

/* Takes the steps in the top `steps` bits, one by one. */
FR_INLINE void step_through(fr_walk *walk, int64_t position, uint64_t bits, unsigned steps) {
    int64_t highest = walk->highest, lowest = walk->lowest;
    bool near_zero = position >= -WATCHED - (int64_t)steps && position <= WATCHED + (int64_t)steps;
    for (; steps; steps--, bits <<= 1) {
        position += 2 * (int64_t)(bits >> 63) - 1;
        highest = FR_MAX(highest, position);
        lowest = FR_MIN(lowest, position);
        if (!near_zero || position < -WATCHED || position > WATCHED)
            continue;
        walk->visits[position + WATCHED]++;
        if (position == 0)
            end_cycle(walk);
        else if (position >= -IN_CYCLE && position <= IN_CYCLE)
            walk->in_cycle[position + IN_CYCLE]++;
    }
    walk->highest = highest;
    walk->lowest = lowest;
}

/* Whether so many steps, in some order, could set a record or come near zero. */
FR_INLINE bool may_matter(const fr_walk *walk, int64_t position, int64_t ups, int64_t downs) {
    int64_t top = position + ups, bottom = position - downs;
    return (top > walk->highest) | (bottom < walk->lowest) |
           ((top >= -WATCHED) & (bottom <= WATCHED));
}

FR_KERNEL(fr_nist_walk, (const uint64_t *rows, const fr_span *span, fr_walk *walks),
          (rows, span, walks)) {
    for (fr_walk *walk = walks; walk < walks + span->count; walk++, rows += span->stride) {
        int64_t position = walk->position;
        uint64_t at = span->start;
        for (; at + 64 <= span->stop; at += 64) {
            uint64_t bits = bits_at(rows, at);
            int64_t ups = ones_in(bits);
            if (!may_matter(walk, position, ups, 64 - ups)) {
                position += 2 * ups - 64;
                continue;
            }
            for (size_t byte = 0; byte < 8; byte++, bits <<= 8) {
                ups = ones_in(bits >> 56);
                if (may_matter(walk, position, ups, 8 - ups))
                    step_through(walk, position, bits, 8);
                position += 2 * ups - 8;
            }
        }
        uint64_t last = bits_before(rows, at, span->stop);
        step_through(walk, position, last, (unsigned)(span->stop - at));
        walk->position = position + 2 * ones_in(last) - (int64_t)(span->stop - at);
    }
}
