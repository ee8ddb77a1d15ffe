/* Ranks and linear complexities over GF(2), of many blocks at once. */
#include "nist/rows.h"
#include "simd/kernel.h"

#define LANES FR_LANES(uint64_t)
#define SLICED (64 * LANES)
/* Bits of a signed counter that holds any block length. */
#define PLANES 17

/* Each lane takes a matrix. */
FR_KERNEL(fr_nist_ranks,
          (const uint64_t *rows, const fr_span *span, unsigned height, unsigned width,
           int64_t *tally),
          (rows, span, height, width, tally)) {
    uint64_t lines[64][LANES] = {0}, owner[LANES];
    for (block_cursor at = {0, span->start}; at.row < span->count;) {
        size_t filled = 0;
        for (; filled < LANES && at.row < span->count; next_block(&at, span, height * width)) {
            const uint64_t *row = rows + at.row * span->stride;
            for (size_t i = 0; i < height; i++)
                lines[i][filled] = bits_at(row, at.position + i * width) >> (64 - width);
            owner[filled++] = at.row;
        }
        vi64 rank = {0};
        for (size_t i = 0; i < height; i++) {
            vu64 line = v_load(lines[i]), pivot = line & -line;
            rank -= (vi64)(line != 0);
            for (size_t j = i + 1; j < height; j++) {
                vu64 other = v_load(lines[j]);
                v_store(lines[j], other ^ (line & (vu64)((other & pivot) == pivot)));
            }
        }
        for (size_t lane = 0; lane < filled; lane++) {
            int64_t lack = FR_MIN(height, width) - rank[lane];
            tally[3 * owner[lane] + (uint64_t)FR_MIN(lack, 2)]++;
        }
    }
}

/* Transposes the 64 by 64 bits of each lane, counting bits from the top. */
FR_INLINE void transpose_bits(vu64 *words) {
    uint64_t mask = UINT32_MAX;
    for (unsigned half = 32; half; half /= 2, mask ^= mask << half)
        for (unsigned i = 0; i < 64; i = (i + half + 1) & ~half) {
            vu64 moved = (words[i] ^ words[i + half] >> half) & mask;
            words[i] ^= moved;
            words[i + half] ^= moved << half;
        }
}

/* Berlekamp and Massey's algorithm, with one block in each bit of a vector.
 *
 * After n bits of complexity L, `slack` is n - 2L, one vector for each of its binary digits. A step
 * that lengthens the register complements it, and any other step adds one. `earlier` is the
 * polynomial to correct with; it is multiplied by x by moving its start. */
FR_INLINE void sliced_complexity(const vu64 *restrict bits, unsigned length, vu64 *restrict current,
                                 vu64 *restrict earlier, vu64 *slack) {
    memset(current, 0, (length + 2) * sizeof *current);
    memset(earlier, 0, (length + 2) * sizeof *earlier);
    memset(slack, 0, PLANES * sizeof *slack);
    earlier += length;
    current[0] = earlier[1] = ~(vu64){0};
    vu64 wrong = bits[0];
    for (unsigned n = 0; n < length; n++, earlier--) {
        /* Neither polynomial's degree passes (n + |slack|) / 2 + 1. */
        vu64 negative = slack[PLANES - 1], lengthens = wrong & ~negative, next = {0};
        unsigned digits = PLANES - 1;
        while (digits > 4 && !v_any(slack[digits - 1] ^ negative))
            digits--;
        size_t degree = FR_MIN(n + 1, (n + (1u << digits)) / 2 + 1);
        const vu64 *newest = bits + n + 1;
#pragma GCC unroll 4
        for (size_t i = 0; i <= degree; i++) {
            vu64 own = current[i], other = earlier[i], corrected = own ^ (other & wrong);
            current[i] = corrected;
            earlier[i] = other ^ (corrected & lengthens);
            next ^= corrected & *(newest - i);
        }
        wrong = next;
        vu64 carry = ~lengthens;
        for (size_t digit = 0; digit < PLANES; digit++) {
            vu64 before = slack[digit];
            slack[digit] ^= carry | lengthens;
            carry &= before;
        }
    }
}

/* Room to align, and for the three arrays below. */
FR_KERNEL_RETURNING(size_t, fr_nist_complexities_scratch, (unsigned block), (block)) {
    return 64 + 3 * ((size_t)block + 64) * sizeof(vu64);
}

FR_KERNEL(fr_nist_complexities,
          (const uint64_t *rows, const fr_span *span, unsigned block, void *scratch,
           int64_t *tally),
          (rows, span, block, scratch, tally)) {
    vu64 *bits = (vu64 *)((uint8_t *)scratch + (-(uintptr_t)scratch & 63));
    vu64 *current = bits + block + 64, *earlier = current + block + 2, slack[PLANES];
    block_cursor blocks[SLICED];
    for (block_cursor at = {0, span->start}; at.row < span->count;) {
        size_t filled = 0;
        for (; filled < SLICED && at.row < span->count; next_block(&at, span, block))
            blocks[filled++] = at;
        /* Spare lanes repeat a block: zeros would have a large slack, and slow all the others. */
        for (size_t i = filled; i < SLICED; i++)
            blocks[i] = blocks[0];
        bits[block] = (vu64){0};
        for (size_t i = 0; i < SLICED; i++) {
            const uint64_t *row = rows + blocks[i].row * span->stride;
            for (size_t done = 0; done < block; done += 64) {
                uint64_t word = bits_at(row, blocks[i].position + done);
                memcpy((uint8_t *)(bits + done) + i * sizeof word, &word, sizeof word);
            }
        }
        for (size_t done = 0; done < block; done += 64)
            transpose_bits(bits + done);
        sliced_complexity(bits, block, current, earlier, slack);

        /* Transposed back, with its top digit first, each block's slack is a whole word. */
        vu64 whole[64];
        for (size_t digit = 0; digit < 64; digit++)
            whole[63 - digit] = slack[FR_MIN(digit, PLANES - 1)];
        transpose_bits(whole);
        for (size_t i = 0; i < filled; i++) {
            int64_t last = (int64_t)whole[i / LANES][i % LANES];
            int64_t deviation = block % 2 ? (last + 1) / 2 : -last / 2;
            tally[7 * blocks[i].row + (uint64_t)(3 + FR_MAX(-3, FR_MIN(deviation, 3)))]++;
        }
    }
}
