/* The block tests of FIPS 140-2. */
#include "simd/kernel.h"

#include "api/hardware.h"

enum { BYTES = 2500, WORDS = 320, LONG_RUN = 26 };

FR_INLINE int32_t total(vu8 counters) {
    return (int32_t)v_sum64(v_sum_bytes(counters));
}

/* The words are zero after the block, and those zeros are taken off again. */
FR_INLINE void count_nibbles(const uint64_t *words, int32_t *nibbles) {
    for (uint8_t value = 0; value < 16; value++) {
        vu8 low = {0}, high = {0};
        for (size_t i = 0; i < WORDS; i += FR_LANES(uint64_t)) {
            vu8 bytes = (vu8)v_load(words + i);
            low -= (vu8)((bytes & 0x0F) == value);
            high -= (vu8)((bytes & 0xF0) == (uint8_t)(value << 4));
        }
        nibbles[value] = total(low) + total(high);
    }
    nibbles[0] -= 2 * (8 * WORDS - BYTES);
}

/* Counts runs of ones where they start. Returns whether one is long. */
FR_INLINE bool count_runs(const uint64_t *words, int32_t *at_least) {
    vu64 counts[6] = {0}, long_runs = {0};
    for (size_t i = 0; i < WORDS; i += FR_LANES(uint64_t)) {
        vu64 own = v_load(words + i), next = v_load(words + i + 1);
        vu64 starts = own & ~(own >> 1 | v_load(words + i - 1) << 63);
        for (unsigned length = 1; length <= 6; length++) {
            counts[length - 1] += v_popcount64(starts);
            starts &= own << length | next >> (64 - length);
        }
        /* A long run lies whole in a word, or in the 64 bits across two. */
        vu64 across = own << 32 | next >> 32;
        for (unsigned covered = 1; covered < LONG_RUN; covered *= 2) {
            own &= own << FR_MIN(covered, LONG_RUN - covered);
            across &= across << FR_MIN(covered, LONG_RUN - covered);
        }
        long_runs |= own | across;
    }
    for (size_t length = 0; length < 6; length++)
        at_least[length] = (int32_t)v_sum64(counts[length]);
    return v_any(long_runs);
}

FR_KERNEL(fr_fips_blocks, (const uint8_t *data, size_t count, fr_fips_block *blocks),
          (data, count, blocks)) {
    uint64_t padded[2][WORDS + 2] = {0}, *zeros = padded[0] + 1, *ones = padded[1] + 1;
    for (fr_fips_block *block = blocks; block < blocks + count; block++, data += BYTES) {
        for (size_t i = 0; i < BYTES / 8; i++) {
            ones[i] = __builtin_bswap64(fr_load64(data + 4 + 8 * i));
            zeros[i] = ~ones[i];
        }
        uint64_t end = __builtin_bswap64(fr_load64(data + 4 + BYTES - 8));
        ones[BYTES / 8] = end << 32;
        zeros[BYTES / 8] = ~end << 32;

        count_nibbles(ones, block->nibbles);
        block->ones = 0;
        for (unsigned value = 0; value < 16; value++)
            block->ones += block->nibbles[value] * __builtin_popcount(value);
        block->long_runs = count_runs(zeros, block->runs[0]);
        block->long_runs |= count_runs(ones, block->runs[1]);
        int32_t repeats = 0;
        for (size_t i = 0; i < BYTES; i += 4) {
            uint32_t earlier, later;
            memcpy(&earlier, data + i, 4);
            memcpy(&later, data + i + 4, 4);
            repeats += earlier == later;
        }
        block->repeats = repeats;
        block->before = data[3] & 1;
        block->first = data[4] >> 7;
        block->last = end & 1;
        block->last_run = __builtin_ctzll((block->last ? ~end : end) | 1 << 6);
    }
}
