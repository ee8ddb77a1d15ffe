/* Counts of ones, of changes and of run lengths. */
#include "stats/bit_counter.h"

#include "api/bits.h"

FR_KERNEL_RETURNING(uint64_t, fr_count_ones, (const void *data, size_t bytes), (data, bytes)) {
    const uint8_t *at = data;
    bit_counter counter = {0};
    size_t i = 0;
    for (; i + BLOCK_BYTES <= bytes; i += BLOCK_BYTES) {
        vu64 block[8];
        prefetch_block(at + i);
        for (size_t v = 0; v < 8; v++)
            block[v] = v_load(at + i + v * FR_VECTOR_BYTES);
        add_eight(&counter, block);
    }
    uint64_t ones = total(&counter);
    for (; i < bytes; i++)
        ones += (uint64_t)__builtin_popcount(at[i]);
    return ones;
}

FR_INLINE uint64_t changes_in_word(uint64_t word, uint64_t before, unsigned width) {
    return (uint64_t)__builtin_popcountll(word ^ (word >> 1 | (before & 1) << (width - 1)));
}

/* Each lane of x, moved on by one bit of the stream. */
FR_INLINE vu64 one_bit_later(vu64 x, vu64 before, unsigned width, unsigned size) {
    uint64_t lowest = UINT64_MAX / fr_low_mask(8 * size), highest = lowest << (8 * size - 1);
    if (size == 4 && width == 32)
        return (vu64)((vu32)x >> 1 | (vu32)before << 31);
    if (width == 8 * size)
        return (x >> 1 & ~highest) | (before << (width - 1) & highest);
    return (x >> 1 & ~highest) | (before & lowest) << (width - 1);
}

FR_INLINE void count_changes(const void *words, unsigned width, size_t count, uint64_t *counts,
                             unsigned size) {
    uint64_t first = fr_word_at(words, 0, size);
    bit_counter ones = {0}, changes = {0};
    size_t i = 1;
    for (; i + BLOCK_BYTES / size <= count; i += BLOCK_BYTES / size) {
        const uint8_t *at = (const uint8_t *)words + i * size;
        vu64 block[8], changed[8];
        prefetch_block(at);
        for (size_t v = 0; v < 8; v++) {
            vu64 x = block[v] = v_load(at + v * FR_VECTOR_BYTES);
            vu64 before = v_load(at + v * FR_VECTOR_BYTES - size);
            changed[v] = x ^ one_bit_later(x, before, width, size);
        }
        add_eight(&ones, block);
        add_eight(&changes, changed);
    }
    counts[0] = total(&ones) + (uint64_t)__builtin_popcountll(first);
    counts[1] = total(&changes) + changes_in_word(first, first >> (width - 1), width);
    for (; i < count; i++) {
        uint64_t word = fr_word_at(words, i, size);
        counts[0] += (uint64_t)__builtin_popcountll(word);
        counts[1] += changes_in_word(word, fr_word_at(words, i - 1, size), width);
    }
}

FR_INLINE void count_blocks(const void *words, unsigned width, size_t count, size_t block,
                            int64_t *row, unsigned size) {
    for (size_t start = 0; start < count; start += block, row += FR_BLOCK_COUNTS) {
        const uint8_t *at = (const uint8_t *)words + start * size;
        size_t length = FR_MIN(block, count - start);
        if (width == 8 * size)
            count_changes(at, 8 * size, length, (uint64_t *)row, size);
        else
            count_changes(at, width, length, (uint64_t *)row, size);
        row[2] = start && fr_word_at(at, 0, size) >> (width - 1) != (at[-(ptrdiff_t)size] & 1);
    }
}

FR_KERNEL(fr_count_blocks,
          (const void *words, unsigned size, unsigned width, size_t count, size_t block,
           int64_t *rows),
          (words, size, width, count, block, rows)) {
    FR_BY_SIZE(size, count_blocks, words, width, count, block, rows);
}

/* A one for each bit that ends a run; and for every bit from the last one on. */
FR_INLINE vu64 run_ends(const uint64_t *stream, size_t word, uint64_t bits) {
    vu64 x = v_load(stream + word), ends = x ^ (x << 1 | v_load(stream + word + 1) >> 63);
    if (64 * (word + FR_LANES(uint64_t)) >= bits)
        for (size_t lane = 0; lane < FR_LANES(uint64_t); lane++) {
            uint64_t start = 64 * (word + lane);
            if (start + 64 >= bits)
                ends[lane] |= start >= bits ? UINT64_MAX : UINT64_MAX >> (bits - 1 - start);
        }
    return ends;
}

FR_INLINE uint64_t bit_at(const uint64_t *stream, uint64_t position) {
    return stream[position / 64] >> (63 - position % 64) & 1;
}

FR_KERNEL(fr_count_run_lengths,
          (const uint64_t *stream, uint64_t bits, int64_t *lengths, int64_t *edges),
          (stream, bits, lengths, edges)) {
    /* longer[k] counts the ends that are followed by a run of more than k bits. */
    vu64 longer[64] = {0};
    size_t word = 0;
    for (; 64 * word < bits; word += FR_LANES(uint64_t)) {
        vu64 ends = run_ends(stream, word, bits), next = run_ends(stream, word + 1, bits);
        vu64 alive = ends;
        longer[0] += v_popcount64(alive);
        /* Most vectors hold a run of 8, so the first rounds skip the test. */
        for (unsigned k = 1; k < 64 && (k < 10 || v_any(alive)); k++) {
            alive &= ~(ends << k | next >> (64 - k));
            longer[k] += v_popcount64(alive);
        }
    }
    for (size_t k = 0; k < 64; k++)
        lengths[k] = (int64_t)(v_sum64(longer[k]) - (k < 63 ? v_sum64(longer[k + 1]) : 0));
    lengths[0] -= (int64_t)(64 * word - bits + 1);

    uint64_t head = 1, tail = 1;
    while (head < bits && bit_at(stream, head) == bit_at(stream, 0))
        head++;
    while (tail < bits && bit_at(stream, bits - 1 - tail) == bit_at(stream, bits - 1))
        tail++;
    lengths[FR_MIN(head, 64) - 1]++;
    edges[0] = (int64_t)head;
    edges[1] = (int64_t)tail;
}
