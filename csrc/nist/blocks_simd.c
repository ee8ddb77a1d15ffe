/* Cutting sequences, and the counts that need only a pass over each block's words. */
#include "nist/rows.h"
#include "simd/kernel.h"

#include "api/bits.h"

FR_KERNEL(fr_nist_rows, (uint64_t *rows, const fr_span *span, const uint64_t *stream),
          (rows, span, stream)) {
    uint64_t length = span->stop, whole = length / 64;
    for (uint64_t r = 0; r < span->count; r++) {
        uint64_t *row = rows + r * span->stride, start = span->start + r * length;
        const uint64_t *from = stream + start / 64;
        for (uint64_t word = 0; word < whole; word++)
            row[word] = from[word] << start % 64 | from[word + 1] >> 1 >> (63 - start % 64);
        memset(row + whole, 0, (span->stride - whole) * sizeof *row);
        row[whole] = bits_before(stream, start + 64 * whole, start + length);
        for (uint64_t i = 0; i < 32; i++)
            row[(length + i) / 64] |= (row[0] >> (63 - i) & 1) << (63 - (length + i) % 64);
    }
}

FR_KERNEL(fr_nist_changes, (const uint64_t *rows, const fr_span *span, uint64_t *counts),
          (rows, span, counts)) {
    uint64_t whole = span->stop / 64;
    for (uint64_t r = 0; r < span->count; r++, rows += span->stride, counts += 2) {
        int64_t row[FR_BLOCK_COUNTS] = {0};
        fr_count_blocks(rows, 8, 64, whole, whole, row);
        counts[0] = (uint64_t)row[0];
        counts[1] = (uint64_t)row[1];
        uint64_t last = rows[whole], kept = ~(UINT64_MAX >> span->stop % 64);
        uint64_t before = whole ? rows[whole - 1] : last >> 63;
        counts[0] += ones_in(last & kept);
        counts[1] += ones_in((last ^ (last >> 1 | before << 63)) & kept);
    }
}

FR_KERNEL(fr_nist_imbalance,
          (const uint64_t *rows, const fr_span *span, uint64_t block, int64_t *sums),
          (rows, span, block, sums)) {
    for (uint64_t r = 0; r < span->count; r++, rows += span->stride) {
        int64_t sum = 0;
        for (uint64_t start = span->start; start < span->stop; start += block) {
            int64_t excess = -(int64_t)block;
            for (uint64_t at = start; at < start + block; at += 64)
                excess += 2 * ones_in(bits_before(rows, at, start + block));
            sum += excess * excess;
        }
        sums[r] += sum;
    }
}

/* How many times `length` <= 32 ones start and end between the two bits. */
FR_INLINE uint64_t count_runs(const uint64_t *row, uint64_t start, uint64_t stop, unsigned length) {
    uint64_t found = 0;
    for (uint64_t at = start; at < stop; at += 65 - length)
        found += ones_in(run_starts(bits_before(row, at, stop), length));
    return found;
}

FR_KERNEL(fr_nist_overlaps,
          (const uint64_t *rows, const fr_span *span, uint64_t block, unsigned m, int64_t *tally),
          (rows, span, block, m, tally)) {
    for (uint64_t r = 0; r < span->count; r++, rows += span->stride, tally += 6)
        for (uint64_t start = span->start; start < span->stop; start += block) {
            uint64_t found = count_runs(rows, start, start + block, m);
            tally[FR_MIN(found, 5)]++;
        }
}

FR_KERNEL(fr_nist_longest_runs,
          (const uint64_t *rows, const fr_span *span, uint64_t block, unsigned shortest,
           unsigned classes, int64_t *tally),
          (rows, span, block, shortest, classes, tally)) {
    unsigned most = shortest + classes - 1;
    for (uint64_t r = 0; r < span->count; r++, rows += span->stride, tally += classes)
        for (uint64_t start = span->start; start < span->stop; start += block) {
            unsigned longest = shortest;
            /* The words overlap so that every run of `most` lies whole in one of them. */
            for (uint64_t at = start; at < start + block; at += 65 - most) {
                uint64_t starts = run_starts(bits_before(rows, at, start + block), longest + 1);
                for (; starts && longest < most; starts &= starts << 1)
                    longest++;
            }
            tally[longest - shortest]++;
        }
}
