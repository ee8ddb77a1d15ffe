/* Counts by bit position and by neighbour, and the words' low bits. */
#include "stats/bit_counter.h"

#include "api/counting.h"

/* Byte j of a lane of spread[b] counts the ones at bit 8·j + b. */
FR_INLINE void spread_bits(vu64 *spread, vu64 x, uint64_t weight) {
    for (unsigned bit = 0; bit < 8; bit++)
        spread[bit] += (x >> bit & 0x0101010101010101u) * weight;
}

static void collect(const vu64 *spread, int64_t weight, int64_t *ones) {
    for (unsigned bit = 0; bit < 64; bit++)
        ones[bit] += weight * (int64_t)v_sum64(spread[bit % 8] >> (bit & 56) & 0xFF);
}

FR_INLINE void collect_counter(const bit_counter *counter, int64_t weight, int64_t *ones) {
    vu64 spread[8] = {0};
    spread_bits(spread, counter->ones, 1);
    spread_bits(spread, counter->twos, 2);
    spread_bits(spread, counter->fours, 4);
    collect(spread, weight, ones);
}

FR_KERNEL(fr_count_positions, (const void *data, size_t bytes, int64_t *ones),
          (data, bytes, ones)) {
    const uint8_t *at = data;
    bit_counter units = {0}, eights = {0};
    size_t i = 0;
    memset(ones, 0, 64 * sizeof *ones);
    while (i + BLOCK_BYTES <= bytes) {
        vu64 spread[8] = {0};
        for (unsigned round = 0; round < 255 && i + BLOCK_BYTES <= bytes; round++) {
            vu64 carries[8] = {0};
            for (size_t b = 0; b < 8 && i + BLOCK_BYTES <= bytes; b++) {
                vu64 block[8];
                prefetch_block(at + i);
                for (size_t v = 0; v < 8; v++, i += FR_VECTOR_BYTES)
                    block[v] = v_load(at + i);
                carries[b] = carry_of_eight(&units, block);
            }
            spread_bits(spread, carry_of_eight(&eights, carries), 1);
        }
        collect(spread, 64, ones);
    }
    collect_counter(&units, 1, ones);
    collect_counter(&eights, 8, ones);
    for (; i < bytes; i++)
        for (unsigned bit = 0; bit < 8; bit++)
            ones[i % 8 * 8 + bit] += at[i] >> bit & 1;
}

FR_INLINE vu64 equal_lanes(vu64 a, vu64 b, unsigned size) {
    return size == 1   ? (vu64)((vu8)a == (vu8)b)
           : size == 2 ? (vu64)((vu16)a == (vu16)b)
           : size == 4 ? (vu64)((vu32)a == (vu32)b)
                       : (vu64)(a == b);
}

FR_INLINE void count_repeats(const void *words, size_t count, int64_t *repeats, unsigned size) {
    enum { LAGS = 4 };
    const size_t lanes = FR_VECTOR_BYTES / size;
    vu64 equal_bytes[LAGS] = {0};
    size_t i = LAGS;
    for (; i + 8 * lanes <= count; i += 8 * lanes) {
        const uint8_t *at = (const uint8_t *)words + i * size;
        vu8 equal[LAGS] = {0};
        prefetch_block(at);
        for (size_t v = 0; v < 8; v++, at += FR_VECTOR_BYTES)
            for (size_t k = 0; k < LAGS; k++)
                equal[k] -= (vu8)equal_lanes(v_load(at), v_load(at - (k + 1) * size), size);
        for (size_t k = 0; k < LAGS; k++)
            equal_bytes[k] += v_sum_bytes(equal[k]);
    }
    for (size_t k = 0; k < LAGS; k++) {
        repeats[k] = (int64_t)(v_sum64(equal_bytes[k]) / size);
        for (size_t j = k + 1; j < FR_MIN(count, LAGS); j++)
            repeats[k] += fr_word_at(words, j, size) == fr_word_at(words, j - k - 1, size);
        for (size_t j = i; j < count; j++)
            repeats[k] += fr_word_at(words, j, size) == fr_word_at(words, j - k - 1, size);
    }
}

FR_KERNEL(fr_count_repeats, (const void *words, unsigned size, size_t count, int64_t *repeats),
          (words, size, count, repeats)) {
    FR_BY_SIZE(size, count_repeats, words, count, repeats);
}

FR_INLINE void low_bytes(const void *restrict words, size_t count, uint8_t *restrict low,
                         unsigned size) {
    for (size_t i = 0; i < count; i++)
        low[i] = (uint8_t)fr_word_at(words, i, size);
}

FR_KERNEL(fr_low_bits,
          (const void *words, unsigned size, size_t count, unsigned bits, uint32_t *out),
          (words, size, count, bits, out)) {
    enum { BLOCK = 2048 };
    _Alignas(64) uint8_t low[BLOCK] = {0}, packed[BLOCK / 2];
    count -= count % (32 / bits);
    for (size_t start = 0; start < count; start += BLOCK) {
        size_t length = FR_MIN(count - start, (size_t)BLOCK);
        FR_BY_SIZE(size, low_bytes, (const uint8_t *)words + start * size, length, low);
        if (bits == 4)
            for (size_t i = 0; i < BLOCK / 2; i++)
                packed[i] = (uint8_t)((low[2 * i] & 15) | low[2 * i + 1] << 4);
        else
            for (size_t i = 0; i < BLOCK; i += FR_VECTOR_BYTES) {
                uint64_t signs = v_byte_signs((vu8)(v_load(low + i) << 7));
                memcpy(packed + i / 8, &signs, FR_VECTOR_BYTES / 8);
            }
        memcpy(out + start * bits / 32, packed, length * bits / 8);
    }
}
