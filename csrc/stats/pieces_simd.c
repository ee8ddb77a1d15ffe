/* Frequencies of 16-bit pieces, and the gaps between equal ones. */
#include "simd/kernel.h"

#include "api/counting.h"

enum { VALUES = FR_PIECE_VALUES };

FR_INLINE uint16_t piece_at(const uint8_t *data, size_t index) {
    uint16_t piece;
    memcpy(&piece, data + 2 * index, sizeof piece);
    return piece;
}

FR_KERNEL(fr_count_pieces, (const uint8_t *data, size_t pieces, uint32_t *cells),
          (data, pieces, cells)) {
    /* Counters of one byte keep much of the table in the first-level cache. */
    uint8_t small[VALUES] = {0};
    size_t i = 0;
    for (; i + 16 <= pieces; i += 16) {
        __builtin_prefetch((const void *)((uintptr_t)data + 2 * i + 1024), 0, 0);
        /* Loads are the cost, so four pieces share one. */
#pragma GCC unroll 4
        for (size_t at = i; at < i + 16; at += 4) {
            uint64_t four = fr_load64(data + 2 * at);
#pragma GCC unroll 4
            for (unsigned shift = 0; shift < 64; shift += 16) {
                uint16_t piece = (uint16_t)(four >> shift);
                if (__builtin_expect(!++small[piece], 0))
                    cells[piece] += 256;
            }
        }
    }
    for (; i < pieces; i++)
        cells[piece_at(data, i)]++;
    for (size_t value = 0; value < VALUES; value++)
        cells[value] += small[value];
}

/* Lists the places of the pieces that equal `wanted` under `mask`. May write 4 more. */
FR_INLINE size_t find_wanted(const uint8_t *data, size_t length, uint16_t mask, uint16_t wanted,
                             uint16_t *places) {
    size_t found = 0, i = 0;
    for (; i + 64 <= length; i += 64) {
        uint64_t hits = 0;
        for (size_t at = 0; at < 64; at += FR_LANES(uint16_t))
            hits |= v_signs16((vu16)(((vu16)v_load(data + 2 * (i + at)) & mask) == wanted)) << at;
        /* Four at a time, whether or not there are so many: a branch on each would be a guess. */
        uint16_t *next = places + found;
        found += (size_t)__builtin_popcountll(hits);
        do
            for (unsigned turn = 0; turn < 4; turn++, hits &= hits - 1)
                *next++ = (uint16_t)(i + (size_t)__builtin_ctzll(hits | (uint64_t)1 << 63));
        while (hits);
    }
    for (; i < length; i++)
        if ((piece_at(data, i) & mask) == wanted)
            places[found++] = (uint16_t)i;
    return found;
}

FR_INLINE int32_t gap_before(const uint8_t *data, size_t place, unsigned thinning, uint32_t *last) {
    enum { LONG_AGO = 1 << 25 };
    uint32_t *seen = last + (piece_at(data, place) >> thinning), before = *seen;
    *seen = (uint32_t)(LONG_AGO + place);
    return (int32_t)(*seen - before);
}

FR_KERNEL(fr_count_gaps,
          (const uint8_t *data, size_t pieces, unsigned thinning, unsigned ending, uint32_t *last,
           int64_t *cells),
          (data, pieces, thinning, ending, last, cells)) {
    enum { BLOCK = 2048 };
    _Alignas(64) int32_t gaps[BLOCK];
    _Alignas(64) uint8_t bins[BLOCK];
    uint16_t places[BLOCK + 4], mask = (uint16_t)fr_low_mask(thinning);
    uint32_t counted[2][FR_GAP_CELLS] = {0};
    memset(last, 0, (VALUES >> thinning) * sizeof *last);
    for (size_t start = 0; start < pieces; start += BLOCK) {
        size_t length = FR_MIN(pieces - start, (size_t)BLOCK);
        if (thinning) {
            length = find_wanted(data + 2 * start, length, mask, (uint16_t)(ending & mask), places);
            for (size_t i = 0; i < length; i++)
                gaps[i] = gap_before(data, start + places[i], thinning, last);
        } else {
#pragma GCC unroll 8
            for (size_t i = 0; i < length; i++)
                gaps[i] = gap_before(data, start + i, 0, last);
        }
        /* A float's exponent and first three bits are a logarithmic scale. */
        for (size_t i = 0; i < length; i++) {
            float gap = (float)gaps[i];
            uint32_t form;
            memcpy(&form, &gap, sizeof form);
            bins[i] = (uint8_t)((form >> 20) - 127 * 8);
        }
#pragma GCC unroll 8
        for (size_t i = 0; i < length; i++)
            counted[i % 2][bins[i]]++;
    }
    for (size_t bin = 0; bin < FR_GAP_CELLS; bin++)
        cells[bin] += counted[0][bin] + counted[1][bin];
}
