/* One bit for each word, and the distances between the bits that are set. */
#include "simd/kernel.h"

#include "api/classic.h"

enum { BLOCK = 1024 };

/* Packs the top bits of `count` flags. There is room to pad them to a multiple of 64. */
FR_INLINE void pack_flags(uint8_t *flags, size_t count, uint64_t *marks) {
    memset(flags + count, 0, -count % 64);
    for (size_t i = 0; i < count; i += 64) {
        uint64_t bits = 0;
        for (unsigned part = 0; part < 64; part += FR_VECTOR_BYTES)
            bits |= v_byte_signs((vu8)v_load(flags + i + part)) << part;
        marks[i / 64] = bits;
    }
}

FR_INLINE void mark_between(const void *words, size_t count, uint64_t low, uint64_t last,
                            uint64_t *marks, unsigned size) {
    _Alignas(64) uint8_t flags[BLOCK];
    for (size_t start = 0; start < count; start += BLOCK) {
        size_t held = FR_MIN(count - start, (size_t)BLOCK);
        for (size_t i = 0; i < held; i++) {
            uint64_t offset = fr_word_at(words, start + i, size) - low, span = last - low;
            flags[i] = -(uint8_t)(size == 1   ? (uint8_t)offset <= (uint8_t)span
                                  : size == 2 ? (uint16_t)offset <= (uint16_t)span
                                  : size == 4 ? (uint32_t)offset <= (uint32_t)span
                                              : offset <= span);
        }
        pack_flags(flags, held, marks + start / 64);
    }
}

FR_KERNEL(fr_classic_mark_between,
          (const void *words, unsigned size, size_t count, uint64_t low, uint64_t last,
           uint64_t *marks),
          (words, size, count, low, last, marks)) {
    FR_BY_SIZE(size, mark_between, words, count, low, last, marks);
}

FR_INLINE void mark_falls(const void *words, size_t count, uint64_t *marks, unsigned size) {
    _Alignas(64) uint8_t flags[BLOCK] = {0};
    for (size_t start = 0; start < count; start += BLOCK) {
        size_t held = FR_MIN(count - start, (size_t)BLOCK);
        for (size_t i = !start; i < held; i++)
            flags[i] = -(uint8_t)(fr_word_at(words, start + i, size) <=
                                  fr_word_at(words, start + i - 1, size));
        pack_flags(flags, held, marks + start / 64);
    }
}

/* A fall ends a run unless the word before it did: so the first, third, ... of a stretch of falls.
 * Adding its first bit clears a stretch, which picks out those that start at an even place. */
FR_KERNEL(fr_classic_mark_run_ends,
          (const void *words, unsigned size, size_t count, uint64_t *marks),
          (words, size, count, marks)) {
    const uint64_t even = 0x5555555555555555u;
    FR_BY_SIZE(size, mark_falls, words, count, marks);
    uint64_t ends = 0;
    for (size_t i = 0; i * 64 < count; i++) {
        uint64_t falls = marks[i] & ~(ends >> 63), starts = falls & ~(falls << 1);
        uint64_t from_even = falls & ~(falls + (starts & even));
        marks[i] = ends = falls & (from_even ^ ~even);
    }
}

FR_INLINE bool has_stretch(uint64_t bits, size_t length) {
    for (size_t have = 1; have < length; have *= 2)
        bits &= bits >> FR_MIN(have, length - have);
    return bits;
}

FR_KERNEL(fr_classic_stays, (const uint64_t *marks, size_t count, int64_t *lengths),
          (marks, count, lengths)) {
    size_t first = count, current = 0, longest = 0;
    for (size_t start = 0; start < count; start += 64) {
        unsigned held = (unsigned)FR_MIN(count - start, 64);
        uint64_t bits = marks[start / 64], holes = ~bits & fr_low_mask(held);
        if (!holes) {
            current += held;
            continue;
        }
        size_t leading = (size_t)__builtin_ctzll(holes);
        first = FR_MIN(first, start + leading);
        longest = FR_MAX(longest, current + leading);
        while (longest < 63 && has_stretch(bits, longest + 1))
            longest++;
        current = (size_t)__builtin_clzll(holes) - (64 - held);
    }
    lengths[0] = (int64_t)first;
    lengths[1] = (int64_t)current;
    lengths[2] = (int64_t)FR_MAX(longest, current);
}

FR_KERNEL_RETURNING(size_t, fr_classic_waits,
                    (const uint64_t *marks, size_t count, size_t limit, int64_t *finished),
                    (marks, count, limit, finished)) {
    size_t begun = 0;
    for (size_t start = 0; start < count; start += 64)
        for (uint64_t bits = marks[start / 64]; bits; bits &= bits - 1) {
            size_t end = start + (size_t)__builtin_ctzll(bits) + 1, waited = end - begun;
            for (; waited > limit; waited -= limit)
                finished[0]++;
            finished[waited]++;
            begun = end;
        }
    finished[0] += (int64_t)((count - begun) / limit);
    return (count - begun) % limit;
}
