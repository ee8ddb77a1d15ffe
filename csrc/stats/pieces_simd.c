/* Frequencies of 16-bit pieces, and the gaps between equal ones. */
#include "simd/kernel.h"

#include "api/counting.h"

enum { VALUES = 1 << 16 };

FR_INLINE uint16_t piece_at(const uint8_t *data, size_t index) {
    uint16_t piece;
    memcpy(&piece, data + 2 * index, sizeof piece);
    return piece;
}

FR_KERNEL(fr_count_pieces, (const uint8_t *data, size_t pieces, uint32_t *cells),
          (data, pieces, cells)) {
    /* Counters of one byte keep much of the table in the first-level cache. */
    uint8_t small[VALUES] = {0};
#pragma GCC unroll 8
    for (size_t i = 0; i < pieces; i++) {
        uint16_t piece = piece_at(data, i);
        if (__builtin_expect(!++small[piece], 0))
            cells[piece] += 256;
    }
    for (size_t value = 0; value < VALUES; value++)
        cells[value] += small[value];
}

FR_KERNEL(fr_count_gaps, (const uint8_t *data, size_t pieces, uint32_t *last, int64_t *cells),
          (data, pieces, last, cells)) {
    enum { BLOCK = 1024, LONG_AGO = 1 << 25 };
    _Alignas(64) int32_t gaps[BLOCK];
    _Alignas(64) uint8_t bins[BLOCK];
    uint32_t counted[2][256] = {0};
    memset(last, 0, VALUES * sizeof *last);
    for (size_t start = 0; start < pieces; start += BLOCK) {
        size_t length = FR_MIN(pieces - start, (size_t)BLOCK);
#pragma GCC unroll 8
        for (size_t i = 0; i < length; i++) {
            uint32_t *seen = last + piece_at(data, start + i),
                     now = (uint32_t)(LONG_AGO + start + i);
            gaps[i] = (int32_t)(now - *seen);
            *seen = now;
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
    for (size_t bin = 0; bin < 256; bin++)
        cells[bin] += counted[0][bin] + counted[1][bin];
}
