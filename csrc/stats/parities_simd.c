/* The bias of every xor of sixteen rows of bits at once, by a Walsh-Hadamard transform. */
#include "stats/bit_counter.h"

#include "api/searches.h"

enum { ROWS = FR_PARITY_ROWS, LANES = FR_LANES(uint16_t), VECTORS = (1 << ROWS) / LANES };

/* Adds up each sample's signs under the masks within one vector, which spares the transform the
 * stages that would cross lanes. */
FR_INLINE void tally(const uint8_t *const *rows, size_t bytes, const vu16 *signs, vu16 *table) {
    memset(table, 0, VECTORS * sizeof *table);
    for (size_t at = 0; at < bytes; at += FR_VECTOR_BYTES) {
        vu16 block[ROWS];
        for (unsigned r = 0; r < ROWS; r++)
            block[r] = (vu16)v_load(rows[r] + at);
#pragma GCC unroll 4
        for (unsigned half = ROWS / 2; half; half /= 2)
#pragma GCC unroll 16
            for (unsigned r = 0; r < ROWS; r++)
                if (!(r & half)) {
                    uint16_t low = (uint16_t)(UINT16_MAX / ((1u << half) + 1));
                    vu16 swapped = (block[r] >> half ^ block[r + half]) & low;
                    block[r] ^= swapped << half;
                    block[r + half] ^= swapped;
                }
        uint16_t samples[ROWS * LANES];
        memcpy(samples, block, sizeof samples);
#pragma GCC unroll 4
        for (size_t i = 0; i < ROWS * LANES; i++)
            table[samples[i] / LANES] += signs[samples[i] % LANES];
    }
}

/* The butterflies among `radix` vectors that are `stride` apart, all in registers. */
FR_INLINE void butterflies(vu16 *table, size_t stride, unsigned radix) {
    for (vu16 *group = table; group < table + VECTORS; group += radix * stride)
        for (vu16 *first = group; first < group + stride; first++) {
            vu16 x[8];
            for (unsigned j = 0; j < radix; j++)
                x[j] = first[j * stride];
#pragma GCC unroll 3
            for (unsigned half = 1; half < radix; half *= 2)
#pragma GCC unroll 8
                for (unsigned j = 0; j < radix; j++)
                    if (!(j & half)) {
                        vu16 difference = x[j] - x[j + half];
                        x[j] += x[j + half];
                        x[j + half] = difference;
                    }
            for (unsigned j = 0; j < radix; j++)
                first[j * stride] = x[j];
        }
}

FR_INLINE void transform(vu16 *table) {
    size_t stride = 1;
    for (; 8 * stride <= VECTORS; stride *= 8)
        butterflies(table, stride, 8);
    for (; stride < VECTORS; stride *= 2)
        butterflies(table, stride, 2);
}

FR_INLINE uint16_t most_biased(vu16 *table) {
    int best = -1;
    size_t mask = 1;
    table[0][0] = 0;
    for (size_t first = 0; first < VECTORS; first += 4) {
        int16_t limit = (int16_t)FR_MIN(best, INT16_MAX), negative = (int16_t)-limit;
        vi16 beyond = {0};
        for (size_t v = first; v < first + 4; v++)
            beyond |= ((vi16)table[v] > limit) | ((vi16)table[v] < negative);
        if (!v_any((vu64)beyond))
            continue;
        for (size_t i = FR_MAX(1, first * LANES); i < (first + 4) * LANES; i++) {
            int excess = (int16_t)table[i / LANES][i % LANES];
            if (FR_MAX(excess, -excess) > best)
                best = FR_MAX(excess, -excess), mask = i;
        }
    }
    return (uint16_t)mask;
}

FR_INLINE int64_t count_ones(const uint8_t *const *rows, unsigned mask, size_t start, size_t end) {
    bit_counter counter = {0};
    for (size_t at = start; at < end; at += 8 * FR_VECTOR_BYTES) {
        vu64 block[8] = {0};
        for (unsigned rest = mask; rest; rest &= rest - 1)
            for (size_t v = 0; v < 8; v++)
                block[v] ^= v_load(rows[__builtin_ctz(rest)] + at + v * FR_VECTOR_BYTES);
        add_eight(&counter, block);
    }
    return (int64_t)total(&counter);
}

FR_KERNEL(fr_find_parities,
          (const void *planes, const int64_t *offsets, size_t trials, size_t searched, size_t fresh,
           size_t checked, uint16_t *scratch, uint16_t *masks, int64_t *ones),
          (planes, offsets, trials, searched, fresh, checked, scratch, masks, ones)) {
    vu16 *table = (vu16 *)(scratch + -(uintptr_t)scratch % FR_VECTOR_BYTES / sizeof *scratch);
    vu16 signs[LANES];
    for (unsigned sample = 0; sample < LANES; sample++)
        for (unsigned mask = 0; mask < LANES; mask++)
            signs[sample][mask] = __builtin_parity(sample & mask) ? UINT16_MAX : 1;
    for (size_t trial = 0; trial < trials; trial++) {
        const uint8_t *rows[ROWS];
        for (unsigned r = 0; r < ROWS; r++)
            rows[r] = (const uint8_t *)planes + offsets[trial * ROWS + r];
        tally(rows, searched, signs, table);
        transform(table);
        masks[trial] = most_biased(table);
        ones[trial] = count_ones(rows, masks[trial], fresh, fresh + checked);
    }
}
