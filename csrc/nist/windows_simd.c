/* Histograms of overlapping windows, and the distances of Maurer's test. */
#include <math.h>

#include "nist/rows.h"
#include "simd/kernel.h"

/* A table of windows this wide still fits the first-level cache. */
#define WIDE_BITS 13
#define BYTES_BITS 16

/* Counts the windows at every `step`th of the first 32 or so places of each load. Returns the
 * first place that it has not covered. */
FR_INLINE uint64_t count_every(const uint64_t *row, uint64_t at, uint64_t stop, unsigned width,
                               uint32_t *table, unsigned step) {
    unsigned places = 40 / step * step;
    for (; at + places <= stop; at += places) {
        uint64_t bits = bits_at(row, at);
#pragma GCC unroll 40
        for (unsigned place = 0; place < places; place += step)
            table[bits << place >> (64 - width)]++;
    }
    return at;
}

/* A window of m + step - 1 bits holds `step` windows of m, so one count does for them all. */
FR_INLINE uint64_t count_through_wide(const uint64_t *row, uint64_t at, uint64_t stop, unsigned m,
                                      uint32_t *table, unsigned step) {
    uint32_t endings[1 << WIDE_BITS], sums[2][1 << (WIDE_BITS - 1)];
    size_t size = (size_t)1 << (m + step - 1);
    memset(endings, 0, size * sizeof *endings);
    at = count_every(row, at, stop, m + step - 1, endings, step);
    /* Each round drops a last bit from what is summed so far, and adds the next window in. */
    const uint32_t *summed = endings;
    for (unsigned round = 1; round < step; round++) {
        uint32_t *next = sums[round % 2];
        size /= 2;
        for (size_t i = 0; i < size; i++)
            next[i] = summed[2 * i] + summed[2 * i + 1];
        for (size_t i = 0; i < size; i++)
            next[i] += endings[i] += endings[i + size];
        summed = next;
    }
    for (size_t i = 0; i < size; i++)
        table[i] += summed[i];
    return at;
}

static __attribute__((noinline)) void add_three(uint32_t *table, size_t size, size_t windows,
                                                uint32_t count) {
    for (unsigned place = 0; place < 3; place++)
        table[windows >> place & (size - 1)] += count;
}

FR_INLINE uint32_t sum_of_bytes(uint32_t bytes) {
    uint32_t pairs = (bytes & 0x00FF00FF) + (bytes >> 8 & 0x00FF00FF);
    return (pairs & 0xFFFF) + (pairs >> 16);
}

/* The same idea for windows up to 16 bits: three to a count, in counters of one byte, so that the
 * table fits the second-level cache. */
static uint64_t count_through_bytes(const uint64_t *row, uint64_t at, uint64_t stop, unsigned m,
                                    uint32_t *table) {
    uint8_t wide[4 << BYTES_BITS];
    size_t size = (size_t)1 << m;
    memset(wide, 0, 4 * size);
    for (; at + 48 <= stop; at += 48) {
        uint64_t bits = bits_at(row, at);
#pragma GCC unroll 16
        for (unsigned place = 0; place < 48; place += 3) {
            size_t windows = bits << place >> (62 - m);
            if (__builtin_expect(!++wide[windows], 0))
                add_three(table, size, windows, 256);
        }
    }
    for (size_t i = 0; i < size; i++) {
        uint32_t first;
        uint16_t middle[2];
        memcpy(&first, wide + 4 * i, 4);
        memcpy(middle, wide + 2 * i, 2);
        memcpy(middle + 1, wide + 2 * (i + size), 2);
        table[i] += sum_of_bytes(first) + sum_of_bytes(middle[0] | (uint32_t)middle[1] << 16) +
                    wide[i] + wide[i + size] + wide[i + 2 * size] + wide[i + 3 * size];
    }
    return at;
}

FR_KERNEL(fr_nist_windows,
          (const uint64_t *rows, const fr_span *span, unsigned m, uint32_t *tables),
          (rows, span, m, tables)) {
    uint64_t stop = span->stop;
    bool repays = (stop - span->start) >> m >= 8;
    for (uint64_t r = 0; r < span->count; r++, rows += span->stride) {
        uint32_t *table = tables + (r << m);
        uint64_t at = span->start;
        if (repays && m + 4 <= WIDE_BITS)
            at = count_through_wide(rows, at, stop, m, table, 5);
        else if (repays && m + 2 <= WIDE_BITS)
            at = count_through_wide(rows, at, stop, m, table, 3);
        else if (repays && m <= BYTES_BITS)
            at = count_through_bytes(rows, at, stop, m, table);
        else
            at = count_every(rows, at, stop, m, table, 1);
        for (; at < stop; at++)
            table[bits_at(rows, at) >> (64 - m)]++;
    }
}

FR_KERNEL(fr_nist_window_squares, (const uint32_t *tables, size_t count, unsigned m, int64_t *sums),
          (tables, count, m, sums)) {
    /* On a cycle, dropping a window's first bit gives the same counts as dropping its last. */
    size_t quarter = (size_t)1 << (m - 2);
    for (size_t r = 0; r < count; r++, tables += 4 * quarter, sums += 3) {
        uint64_t full = 0, less_one = 0, less_two = 0;
        for (size_t i = 0; i < quarter; i++) {
            uint32_t a = tables[i], b = tables[i + quarter];
            uint32_t c = tables[i + 2 * quarter], d = tables[i + 3 * quarter];
            uint32_t even = a + c, odd = b + d, all = even + odd;
            full += (uint64_t)a * a + (uint64_t)b * b + (uint64_t)c * c + (uint64_t)d * d;
            less_one += (uint64_t)even * even + (uint64_t)odd * odd;
            less_two += (uint64_t)all * all;
        }
        sums[0] = (int64_t)full;
        sums[1] = (int64_t)less_one;
        sums[2] = (int64_t)less_two;
    }
}

FR_KERNEL(fr_nist_distances,
          (const uint64_t *rows, const fr_span *span, unsigned block, uint64_t unscored,
           uint32_t *seen, double *sums),
          (rows, span, block, unscored, seen, sums)) {
    uint64_t last = span->stop / block, per_load = FR_MIN(64 / block, 16);
    for (uint64_t r = 0; r < span->count; r++, rows += span->stride, seen += (size_t)1 << block) {
        uint64_t done = span->start / block;
        for (; done < FR_MIN(unscored, last); done++)
            seen[bits_at(rows, done * block) >> (64 - block)] = (uint32_t)done + 1;
        /* A logarithm costs far more than a product, and 16 distances cannot pass 2^512. */
        double product = 1, sum = 0;
        while (done < last) {
            uint64_t bits = bits_at(rows, done * block), end = FR_MIN(done + per_load, last);
            double part = 1;
            for (; done < end; bits <<= block) {
                uint32_t *entry = &seen[bits >> (64 - block)];
                part *= (uint32_t)++done - *entry;
                *entry = (uint32_t)done;
            }
            product *= part;
            if (product > 0x1p500) {
                product *= 0x1p-500;
                sum += 500;
            }
        }
        sums[r] += sum + log2(product);
    }
}
