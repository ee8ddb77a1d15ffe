/* Searches for output that comes again. */
#include "simd/kernel.h"

#include "api/sources.h"
#include "api/structure.h"

FR_INLINE size_t short_period(const void *words, size_t count, size_t window, size_t limit,
                              unsigned size) {
    const uint8_t *tail = (const uint8_t *)words + (count - window) * size;
    for (size_t period = 1; period <= FR_MIN(limit, count - window); period++)
        if (fr_load64(tail - period * size) == fr_load64(tail) &&
            !memcmp(tail - period * size, tail, window * size))
            return period;
    return 0;
}

FR_KERNEL_RETURNING(size_t, fr_find_period,
                    (const void *words, unsigned size, size_t count, size_t window, size_t limit),
                    (words, size, count, window, limit)) {
    if (count < window || window * size < 8)
        return 0;
    return FR_BY_SIZE(size, short_period, words, count, window, limit);
}

/* The marker is 10000000, which cannot overlap itself. */
enum { MARKER_BITS = 8, ANCHOR_BITS = MARKER_BITS + 128 };
/* Zeros just after the marker count towards the level, and thin the anchors at no cost. */
enum { FREE_LEVELS = 8 };

FR_INLINE uint64_t bits_from(const uint64_t *stream, uint64_t position) {
    const uint64_t *at = stream + position / 64;
    return at[0] << position % 64 | at[1] >> 1 >> (63 - position % 64);
}

/* A bijection that keeps the top byte and fills the rest with mixed bits. */
FR_INLINE uint64_t anchor_hash(uint64_t x) {
    const uint64_t low = UINT64_MAX >> FREE_LEVELS;
    uint64_t mixed = (x & low) * 0x9E3779B97F4A7C15u & low;
    return (x & ~low) | ((mixed ^ mixed >> 29) * 0xBF58476D1CE4E5B9u & low);
}

/* The places in the top half of each lane where a one stands before 7 + `more` <= 15 zeros. */
FR_INLINE vu64 marked_places(vu64 x, unsigned more) {
    vu64 any = x | x << 1;
    any |= any << 2;
    any |= any << (more ? 4 : 3);
    any |= any << (more ? more - 1 : 0);
    return x & ~(any << 1) & 0xFFFFFFFF00000000u;
}

/* 15 zeros hold a zero byte, and either the half byte beside it or the end of its lane. */
FR_INLINE bool may_hold_15_zeros(vu64 x) {
    return v_any((vu64)(((vu8)(x | x >> 4) == 0) | ((vu8)(x | x << 4) == 0)));
}

/* The stream is packed a block at a time, which stays in the fastest cache. */
enum { BLOCK_WORDS = 1024, OVERLAP_WORDS = 5, PADDING = 2 * FR_LANES(uint64_t) };

FR_KERNEL_RETURNING(size_t, fr_find_anchors,
                    (const void *words, unsigned size, unsigned width, uint64_t bits,
                     uint64_t start, unsigned level, uint64_t *rows, size_t capacity),
                    (words, size, width, bits, start, level, rows, capacity)) {
    _Alignas(64) uint64_t stream[BLOCK_WORDS + OVERLAP_WORDS + PADDING];
    const size_t step = BLOCK_WORDS * 8 / size, count = (bits + width - 1) / width;
    const unsigned more = FR_MIN(level, FREE_LEVELS);
    size_t found = 0;
    for (size_t first = 0; first < count; first += step) {
        const size_t packed = FR_MIN(count - first, step + (ANCHOR_BITS + width - 1) / width);
        const size_t length = (FR_MIN(packed, step) * width + 63) / 64;
        const uint8_t *block = (const uint8_t *)words + first * size;
        fr_pack(block, size, width, packed, stream, packed * width / 64 + 1 + PADDING);
        bool is_next_likely = true;
        for (size_t word = 0; word < length; word += FR_LANES(uint64_t)) {
            __builtin_prefetch((const void *)((uintptr_t)block + 8 * (BLOCK_WORDS + word)), 0, 2);
            /* A marker's zeros may run on into the next vector. */
            bool is_likely = is_next_likely;
            is_next_likely = may_hold_15_zeros(v_load(stream + word + FR_LANES(uint64_t)));
            if (more == FREE_LEVELS && !(is_likely | is_next_likely))
                continue;
            vu64 x = v_load(stream + word), later = x << 32 | v_load(stream + word + 1) >> 32;
            vu64 places = marked_places(x, more) | marked_places(later, more) >> 32;
            if (!v_any(places))
                continue;
            for (size_t lane = 0; lane < FR_LANES(uint64_t); lane++)
                for (uint64_t left = places[lane]; left;) {
                    unsigned place = (unsigned)__builtin_clzll(left);
                    left ^= (uint64_t)1 << (63 - place);
                    uint64_t at = 64 * (word + lane) + place, position = first * width + at;
                    if (position + ANCHOR_BITS > bits)
                        return found;
                    uint64_t hash = anchor_hash(bits_from(stream, at + MARKER_BITS));
                    if (hash > fr_low_mask(64 - level))
                        continue;
                    if (found == capacity)
                        return capacity + 1;
                    rows[3 * found] = hash;
                    rows[3 * found + 1] = bits_from(stream, at + MARKER_BITS + 64);
                    rows[3 * found++ + 2] = start + position;
                }
        }
    }
    return found;
}
