/* Coupons are collected WINDOW words at a time, from the bit planes of their cells. Each lane
 * follows one cell, and each bit of the lane one word. */
#include "classic/cells.h"

#include "api/classic.h"

enum { WINDOW = 57, MOST_PLANES = 6, CELL_LANES = FR_LANES(uint64_t) };
typedef uint8_t Planes[MOST_PLANES][BLOCK / 8 + 8];

FR_INLINE void split_planes(const uint8_t *x, size_t count, Planes planes, unsigned depth) {
    for (size_t i = 0; i < count; i += FR_VECTOR_BYTES)
        for (unsigned k = 0; k < depth; k++) {
            uint64_t bits = v_byte_signs((vu8)(v_load(x + i) << (7 - k)));
            memcpy(planes[k] + i / 8, &bits, FR_VECTOR_BYTES / 8);
        }
}

/* The words of the window at which every cell has been seen. Updates `seen` to its word `last`. */
FR_INLINE uint64_t collect(Planes planes, size_t start, size_t last, vu64 *seen, unsigned depth) {
    vu64 all = ~(vu64){0}, lane_numbers;
    for (unsigned lane = 0; lane < CELL_LANES; lane++)
        lane_numbers[lane] = lane;
    unsigned groups = (1u << depth) / CELL_LANES;
#pragma GCC unroll 8
    for (unsigned group = 0; group < groups; group++) {
        vu64 cell = lane_numbers + group * CELL_LANES, found = ~(vu64){0};
#pragma GCC unroll 8
        for (unsigned k = 0; k < depth; k++)
            found &= ((cell >> k & 1) - 1) ^ fr_load64(planes[k] + start / 8) >> start % 8;
        vu64 since = found | -found | seen[group];
        all &= since;
        seen[group] = -(since >> last & 1);
    }
    uint64_t complete = fr_low_mask((unsigned)last + 1);
    for (unsigned lane = 0; lane < CELL_LANES; lane++)
        complete &= all[lane];
    return complete;
}

FR_INLINE size_t count_coupons(const void *words, unsigned size, size_t count, unsigned shift,
                               uint64_t range, uint32_t cells, size_t limit, int64_t *finished,
                               unsigned depth) {
    _Alignas(64) uint8_t x[BLOCK] = {0};
    Planes planes = {0};
    vu64 absent[64 / CELL_LANES], seen[64 / CELL_LANES];
    for (unsigned cell = 0; cell < 64; cell++)
        absent[cell / CELL_LANES][cell % CELL_LANES] = -(uint64_t)(cell >= cells);
    for (unsigned group = 0; group < (1u << depth) / CELL_LANES; group++)
        seen[group] = absent[group];
    size_t waited = 0;
    for (size_t start = 0; start < count; start += BLOCK) {
        size_t held = FR_MIN(count - start, (size_t)BLOCK);
        classify_to_bytes(words, size, start, held, shift, range, cells, x);
        split_planes(x, held, planes, depth);
        for (size_t i = 0; i < held;) {
            size_t used = FR_MIN(FR_MIN(held - i, limit - waited), (size_t)WINDOW);
            uint64_t complete = collect(planes, i, used - 1, seen, depth);
            used = complete ? (size_t)__builtin_ctzll(complete) + 1 : used;
            i += used, waited += used;
            if (complete || waited == limit) {
                finished[complete ? waited : 0]++;
                waited = 0;
                for (unsigned group = 0; group < (1u << depth) / CELL_LANES; group++)
                    seen[group] = absent[group];
            }
        }
    }
    return waited;
}

FR_KERNEL_RETURNING(size_t, fr_classic_coupons,
                    (const void *words, unsigned size, size_t count, unsigned shift, uint64_t range,
                     uint32_t cells, size_t limit, int64_t *finished),
                    (words, size, count, shift, range, cells, limit, finished)) {
    if (cells <= 16)
        return count_coupons(words, size, count, shift, range, cells, limit, finished, 4);
    return count_coupons(words, size, count, shift, range, cells, limit, finished, MOST_PLANES);
}
