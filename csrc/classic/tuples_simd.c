/* Counts of tuples of cells. */
#include "classic/cells.h"

#include "api/classic.h"

FR_KERNEL(fr_classic_cells,
          (const void *words, unsigned size, size_t count, unsigned shift, uint64_t range,
           uint32_t cells, uint16_t *out),
          (words, size, count, shift, range, cells, out)) {
    classify(words, size, 0, count, shift, range, cells, out);
}

/* Coding the tuple at every position, and using some, is faster than gathering tuples into lanes.
 * A cell is x >> drop. */
FR_INLINE void count_boxes(const uint16_t *x, int drop, uint16_t cells, size_t tuples,
                           uint32_t *counts, unsigned length, unsigned stride) {
    _Alignas(64) uint16_t coded[BLOCK + SPARE];
    const uint16_t *codes = length == 1 && !drop ? x : coded;
    for (size_t i = 0; codes == coded && i <= (tuples - 1) * stride; i += FR_LANES(uint16_t)) {
        vu16 code = (vu16)v_load(x + i) >> drop;
        for (unsigned j = 1; j < length; j++)
            code = code * cells + ((vu16)v_load(x + i + j) >> drop);
        v_store(coded + i, (vu64)code);
    }
#pragma GCC unroll 8
    for (size_t t = 0; t < tuples; t++)
        counts[codes[t * stride]]++;
}

FR_KERNEL(fr_classic_boxes,
          (const void *words, unsigned size, size_t count, unsigned shift, uint64_t range,
           uint32_t cells, unsigned length, unsigned stride, uint32_t *counts),
          (words, size, count, shift, range, cells, length, stride, counts)) {
    _Alignas(64) uint16_t copy[BLOCK + SPARE] = {0};
    int in_place = size == 2 ? bits_to_drop(shift, range, cells) : -1;
    for (size_t start = 0; start + length <= count;) {
        size_t held = FR_MIN(count - start, (size_t)BLOCK), tuples = (held - length) / stride + 1;
        const uint16_t *x = copy;
        int drop = 0;
        if (in_place >= 0 && start + held + SPARE <= count)
            x = (const uint16_t *)words + start, drop = in_place;
        else
            classify(words, size, start, held, shift, range, cells, copy);
        /* The suite's own lengths get bodies of their own, here and below. */
        if (length == 1)
            count_boxes(x, drop, (uint16_t)cells, tuples, counts, 1, 1);
        else if (length == 2 && stride == 2)
            count_boxes(x, drop, (uint16_t)cells, tuples, counts, 2, 2);
        else if (length == 3 && stride == 3)
            count_boxes(x, drop, (uint16_t)cells, tuples, counts, 3, 3);
        else
            count_boxes(x, drop, (uint16_t)cells, tuples, counts, length, stride);
        start += tuples * stride;
    }
}

/* The codes of the hands that start at x[0], x[1], ..., one to a lane. */
FR_INLINE vu8 hands_at(const uint8_t *x, unsigned cards) {
    vu8 pairs = {0}, repeats = {0};
#pragma GCC unroll 8
    for (unsigned i = 1; i < cards; i++) {
        vu8 is_repeat = {0};
#pragma GCC unroll 8
        for (unsigned j = 0; j < i; j++) {
            vu8 equal = (vu8)((vu8)v_load(x + i) == (vu8)v_load(x + j));
            pairs -= equal;
            is_repeat |= equal;
        }
        repeats -= is_repeat;
    }
    return (vu8)((vu16)pairs << 3) + repeats;
}

FR_INLINE vu8 maxima_at(const uint8_t *x, unsigned length) {
    vu8 largest = (vu8)v_load(x);
#pragma GCC unroll 8
    for (unsigned i = 1; i < length; i++) {
        vu8 next = (vu8)v_load(x + i);
        for (unsigned lane = 0; lane < FR_VECTOR_BYTES; lane++)
            largest[lane] = FR_MAX(largest[lane], next[lane]);
    }
    return largest;
}

FR_INLINE void count_hands(const uint8_t *x, size_t tuples, int64_t *counts, bool by_maximum,
                           unsigned length) {
    _Alignas(64) uint8_t codes[BLOCK + SPARE];
    for (size_t i = 0; i <= (tuples - 1) * length; i += FR_VECTOR_BYTES)
        v_store(codes + i, (vu64)(by_maximum ? maxima_at(x + i, length) : hands_at(x + i, length)));
#pragma GCC unroll 8
    for (size_t t = 0; t < tuples; t++)
        counts[codes[t * length]]++;
}

FR_KERNEL(fr_classic_hands,
          (const void *words, unsigned size, size_t count, unsigned shift, uint64_t range,
           uint32_t cells, unsigned length, bool by_maximum, int64_t *counts),
          (words, size, count, shift, range, cells, length, by_maximum, counts)) {
    _Alignas(64) uint8_t x[BLOCK + SPARE] = {0};
    for (size_t start = 0; start + length <= count;) {
        size_t tuples = FR_MIN(count - start, (size_t)BLOCK) / length;
        classify_to_bytes(words, size, start, tuples * length, shift, range, cells, x);
        if (length != 5)
            count_hands(x, tuples, counts, by_maximum, length);
        else if (by_maximum)
            count_hands(x, tuples, counts, true, 5);
        else
            count_hands(x, tuples, counts, false, 5);
        start += tuples * length;
    }
}
