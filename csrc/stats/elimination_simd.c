/* Gaussian elimination over GF(2), eight columns at a time, by the method of the Four Russians
 * (Bard, "Accelerating cryptanalysis with the method of four Russians", 2006). */
#include "simd/kernel.h"

#include "api/costly.h"

typedef uint64_t chunk __attribute__((vector_size(FR_MIN(FR_VECTOR_BYTES, 32))));

FR_INLINE void xor_rows(uint8_t *sum, const uint8_t *a, const uint8_t *b, size_t from, size_t to) {
    for (size_t at = from; at < to; at += sizeof(chunk)) {
        chunk x, y;
        memcpy(&x, a + at, sizeof x);
        memcpy(&y, b + at, sizeof y);
        x ^= y;
        memcpy(sum + at, &x, sizeof x);
    }
}

FR_INLINE size_t eliminate(uint8_t *rows, size_t count, size_t bytes, uint8_t *table) {
    uint8_t *next = rows, *const end = rows + count * bytes;
    for (size_t column = 0; column < bytes; column++) {
        /* Entry b is the sum of pivots that clears, from a byte b, the bits that have a pivot. */
        const size_t from = column / 32 * 32;
        memset(table, 0, bytes);
        for (unsigned bit = 1; bit < 256; bit *= 2) {
            uint8_t *row = next, *added = table + bit * bytes;
            while (row < end && !((row[column] ^ table[row[column] % bit * bytes + column]) & bit))
                row += bytes;
            if (row < end) {
                xor_rows(added, row, table + row[column] % bit * bytes, from, bytes);
                memmove(row + from, next + from, bytes - from);
                memcpy(next + from, added + from, bytes - from);
                next += bytes;
            } else
                memset(added, 0, bytes);
            /* Of b and b + bit, the one that is left with this bit set takes the new pivot. */
            const uint8_t *pivot = row < end ? next - bytes : table;
            for (unsigned b = 1; b < bit; b++) {
                uint8_t *low = table + b * bytes, *high = low + bit * bytes;
                bool has_bit = low[column] & bit;
                xor_rows(high, low, has_bit ? table : pivot, from, bytes);
                xor_rows(low, low, has_bit ? pivot : table, from, bytes);
            }
        }
        for (uint8_t *row = next; row < end; row += bytes)
            xor_rows(row, row, table + row[column] * bytes, from, bytes);
    }
    return (size_t)(next - rows) / bytes;
}

FR_KERNEL_RETURNING(size_t, fr_eliminate,
                    (uint8_t *rows, size_t count, size_t bytes, uint8_t *scratch),
                    (rows, count, bytes, scratch)) {
    return bytes == 32 ? eliminate(rows, count, 32, scratch)
                       : eliminate(rows, count, bytes, scratch);
}
