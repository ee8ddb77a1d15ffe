/* The shuffles of the permutation tests (5.1).
 *
 * Swaps at random places would spend their time waiting for the cache. So each place draws its
 * value independently, under a law that gives every value a little less than its share, or else is
 * left as a hole. The samples that remain are shuffled into the holes. That treats all places alike
 * and ends with the right counts, so every arrangement is exactly as likely as any other. */
#include <math.h>

#include "entropy/flags.h"

#define CELLS 4096
/* A value is drawn too often, and all must start again, only beyond this many deviations. */
#define MARGIN 4

/* Eight streams of xoshiro256++ (Blackman and Vigna, 2019), whatever the width of a vector. */
#define STREAMS 8
typedef struct {
    uint64_t s[4][STREAMS];
} Streams;

FR_INLINE uint64_t split_mix(uint64_t *seed) {
    return fr_mix64(*seed += 0x9E3779B97F4A7C15u);
}

FR_INLINE void draw_cells(Streams *streams, uint16_t *cells) {
    for (unsigned lane = 0; lane < STREAMS; lane += FR_LANES(uint64_t)) {
        vu64 a = v_load(streams->s[0] + lane), b = v_load(streams->s[1] + lane);
        vu64 c = v_load(streams->s[2] + lane) ^ a, d = v_load(streams->s[3] + lane);
        vu64 sum = a + d;
        v_store(cells + 4 * lane, (vu64)((vu16)((sum << 23 | sum >> 41) + a) % CELLS));
        d ^= b;
        v_store(streams->s[0] + lane, a ^ d);
        v_store(streams->s[1] + lane, b ^ c);
        v_store(streams->s[2] + lane, c ^ b << 17);
        v_store(streams->s[3] + lane, d << 45 | d >> 19);
    }
}

/* Fisher and Yates. A word gives two places, with no bias: Brackett-Rozinsky and Lemire, "Batched
 * ranged random integer generation" (2024). */
FR_INLINE void swap_at_random(uint8_t *samples, size_t n, uint64_t seed) {
    for (; n > 1; n -= 2) {
        uint64_t both = n * (n - 1);
        fr_u128 first, second;
        do {
            first = (fr_u128)split_mix(&seed) * n;
            second = (fr_u128)(uint64_t)first * (n - 1);
        } while (__builtin_expect((uint64_t)second < both, 0) && (uint64_t)second < -both % both);
        size_t places[2] = {(size_t)(first >> 64), (size_t)(second >> 64)};
        for (size_t i = 0; i < 2; i++) {
            uint8_t chosen = samples[places[i]];
            samples[places[i]] = samples[n - 1 - i];
            samples[n - 1 - i] = chosen;
        }
    }
}

/* Cells from `filled` on make holes. Takes what was drawn from `left`. */
FR_INLINE void draw(const uint8_t *values, uint16_t filled, size_t n, uint64_t *seed,
                    uint8_t *restrict shuffled, uint64_t *holes, int64_t *left) {
    Streams streams;
    for (unsigned i = 0; i < 4 * STREAMS; i++)
        streams.s[i % 4][i / 4] = split_mix(seed);
    uint64_t table[CELLS]; /* how often the cell was drawn << 8 | its value */
    for (unsigned cell = 0; cell < CELLS; cell++)
        table[cell] = values[cell];
    for (size_t start = 0; start < n; start += 64) {
        uint16_t cells[64];
        draw_cells(&streams, cells);
        draw_cells(&streams, cells + 4 * STREAMS);
        for (size_t i = n - start; i < 64; i++)
            cells[i] = CELLS - 1; /* always a hole */
        uint64_t taken = 0;
        for (unsigned i = 0; i < 64; i += FR_LANES(uint16_t))
            taken |= v_signs16((vu16)v_load(cells + i) - filled) << i;
        holes[start / 64] = ~taken & within(start, 0, n);
        /* Volatile, or the compiler picks each cell out of a vector, which is slower. */
        const volatile uint16_t *cell = cells;
        for (unsigned i = 0; i < 64; i += 8) {
            uint64_t eight = 0;
#pragma GCC unroll 8
            for (unsigned j = 0; j < 8; j++)
                eight = eight << 8 | (uint8_t)(table[cell[i + 7 - j]] += 256);
            memcpy(shuffled + start + i, &eight, sizeof eight);
        }
    }
    for (unsigned cell = 0; cell < filled; cell++)
        left[values[cell]] -= (int64_t)(table[cell] >> 8);
}

FR_KERNEL(fr_shuffle_samples,
          (const int64_t *counts, size_t n, uint64_t seed, uint64_t *work, uint8_t *shuffled),
          (counts, n, seed, work, shuffled)) {
    uint8_t values[CELLS] = {0}, *rest = (uint8_t *)(work + n / 64 + 1);
    uint16_t filled = 0;
    for (int value = 0; value < 256; value++) {
        double count = (double)counts[value], share = (count - MARGIN * sqrt(count)) / (double)n;
        for (int cells = (int)(FR_MAX(share, 0) * CELLS); cells; cells--)
            values[filled++] = (uint8_t)value;
    }
    int64_t left[256], least;
    do {
        memcpy(left, counts, sizeof left);
        draw(values, filled, n, &seed, shuffled, work, left);
        least = 0;
        for (int value = 0; value < 256; value++)
            least = FR_MIN(least, left[value]);
    } while (least < 0);
    size_t holes = 0;
    for (int value = 0; value < 256; holes += (size_t)left[value++])
        memset(rest + holes, value, (size_t)left[value]);
    swap_at_random(rest, holes, seed);
    for (size_t start = 0; start < n; start += 64)
        for (uint64_t flags = work[start / 64]; flags; flags &= flags - 1)
            shuffled[start + (size_t)__builtin_ctzll(flags)] = *rest++;
}
