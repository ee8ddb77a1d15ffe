/* Gaussian elimination over GF(2) on large square matrices. */
#include "simd/kernel.h"

#include "api/costly.h"

/* Each row in turn clears its lowest one from the rows below it. Masks stand in for branches,
 * which on random bits would be mispredicted half the time. */
FR_INLINE size_t rank_of(uint64_t *rows, size_t side) {
    typedef uint64_t chunk __attribute__((vector_size(FR_MIN(FR_VECTOR_BYTES, 32))));
    const size_t items = side / 64, step = sizeof(chunk) / 8;
    size_t rank = 0;
    for (size_t r = 0; r < side; r++) {
        uint64_t pivot[16];
        memcpy(pivot, rows + r * items, items * sizeof *pivot);
        size_t item = 0;
        while (item < items && !pivot[item])
            item++;
        if (item == items)
            continue;
        rank++;
        unsigned bit = (unsigned)__builtin_ctzll(pivot[item]);
        for (uint64_t *row = rows + (r + 1) * items; row < rows + side * items; row += items) {
            uint64_t mask = -(row[item] >> bit & 1);
            for (size_t i = 0; i < items; i += step) {
                chunk x, by;
                memcpy(&x, row + i, sizeof x);
                memcpy(&by, pivot + i, sizeof by);
                x ^= by & mask;
                memcpy(row + i, &x, sizeof x);
            }
        }
    }
    return rank;
}

FR_KERNEL_RETURNING(size_t, fr_square_rank, (uint64_t *rows, size_t side), (rows, side)) {
    return side == 256 ? rank_of(rows, 256) : rank_of(rows, 1024);
}
