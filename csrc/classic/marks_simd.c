/* One bit for each word, and the distances between the bits that are set. */
#include "simd/kernel.h"

#include "api/classic.h"

enum { BLOCK = 1024, SHORT_WAIT = 8, LONGEST_PATTERN = 10, STRIDE = 4 };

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
        /* Few items hold 15 marks in a row, and a constant length is quick to rule out. */
        while (longest < 63 && (longest < 14 || has_stretch(bits, 15)) &&
               has_stretch(bits, longest + 1))
            longest++;
        current = (size_t)__builtin_clzll(holes) - (64 - held);
    }
    lengths[0] = (int64_t)first;
    lengths[1] = (int64_t)current;
    lengths[2] = (int64_t)FR_MAX(longest, current);
}

/* The place after the last mark of the item that starts at `start`. */
FR_INLINE size_t after_last(uint64_t bits, size_t start, size_t otherwise) {
    return bits ? start + 64 - (size_t)__builtin_clzll(bits) : otherwise;
}

FR_INLINE void add_waits(size_t length, int64_t times, size_t limit, int64_t *finished) {
    for (; length > limit; length -= limit)
        finished[0] += times;
    finished[length] += times;
}

FR_KERNEL_RETURNING(size_t, fr_classic_waits,
                    (const uint64_t *marks, size_t count, size_t limit, int64_t *finished),
                    (marks, count, limit, finished)) {
    /* Short waits are counted 64 places at a time: outlasting[t] took more than t words. */
    int64_t outlasting[SHORT_WAIT + 1] = {0};
    uint64_t before = (uint64_t)1 << 63;
    size_t begun = 0;
    for (size_t start = 0; start < count; start += 64) {
        uint64_t bits = marks[start / 64], ends = bits;
        fr_u128 both = (fr_u128)bits << 64 | before;
#pragma GCC unroll 8
        for (unsigned t = 0; t < SHORT_WAIT; t++) {
            outlasting[t] += __builtin_popcountll(ends);
            ends &= ~(uint64_t)(both >> (63 - t));
        }
        for (; ends; ends &= ends - 1) {
            unsigned place = (unsigned)__builtin_ctzll(ends);
            size_t from = after_last(bits & fr_low_mask(place), start, begun);
            add_waits(start + place + 1 - from, 1, limit, finished);
            outlasting[SHORT_WAIT]++;
        }
        begun = after_last(bits, start, begun);
        before = bits;
    }
    for (unsigned t = 0; t < SHORT_WAIT; t++)
        add_waits(t + 1, outlasting[t] - outlasting[t + 1], limit, finished);
    finished[0] += (int64_t)((count - begun) / limit);
    return (count - begun) % limit;
}

/* One increment counts a window that holds STRIDE overlapping patterns; they are parted after. */
FR_KERNEL(fr_classic_patterns,
          (const uint64_t *marks, size_t count, unsigned length, int64_t *counts),
          (marks, count, length, counts)) {
    uint32_t windows[1 << (LONGEST_PATTERN + STRIDE - 1)];
    int64_t found[1 << LONGEST_PATTERN];
    size_t patterns = (size_t)1 << length, kinds = patterns << (STRIDE - 1), start = 0;
    memset(windows, 0, kinds * sizeof *windows);
    memset(found, 0, patterns * sizeof *found);
    for (; start + 64 <= count; start += 48) {
        uint64_t bits = fr_load64((const uint8_t *)marks + start / 8);
#pragma GCC unroll 12
        for (unsigned place = 0; place < 48; place += STRIDE)
            windows[bits >> place & (kinds - 1)]++;
    }
    for (size_t window = 0; window < kinds; window++)
        for (unsigned place = 0; place < STRIDE; place++)
            found[window >> place & (patterns - 1)] += windows[window];
    for (; start + length <= count; start++) {
        size_t pattern = 0;
        for (size_t i = 0; i < length; i++)
            pattern |= (marks[(start + i) / 64] >> (start + i) % 64 & 1) << i;
        found[pattern]++;
    }
    for (size_t pattern = 0; pattern < patterns; pattern++) {
        size_t code = 0;
        for (unsigned i = 0; i < length; i++)
            code = 2 * code + (~pattern >> i & 1);
        counts[code] += found[pattern];
    }
}
