/* Samples go by in blocks of 64, with a flag for each: bit i for sample i. */
#include "simd/kernel.h"

FR_INLINE uint64_t equal_bytes(const uint8_t *a, const uint8_t *b) {
    uint64_t equal = 0;
    for (unsigned i = 0; i < 64; i += FR_VECTOR_BYTES)
        equal |= v_byte_signs((vu8)((vu8)v_load(a + i) == (vu8)v_load(b + i))) << i;
    return equal;
}

FR_INLINE uint64_t lesser_bytes(const uint8_t *a, const uint8_t *b) {
    uint64_t lesser = 0;
    for (unsigned i = 0; i < 64; i += FR_VECTOR_BYTES)
        lesser |= v_byte_signs((vu8)((vu8)v_load(a + i) < (vu8)v_load(b + i))) << i;
    return lesser;
}

/* Which of the 64 samples from `start` on are among samples `first` to `end` - 1. */
FR_INLINE uint64_t within(size_t start, size_t first, size_t end) {
    return fr_low_mask((unsigned)FR_MIN(end - start, 64)) &
           ~fr_low_mask(first > start ? (unsigned)FR_MIN(first - start, 64) : 0);
}

/* Of the flags that are set: how many, the run that is still open, and the longest. */
typedef struct {
    int64_t count, open, longest;
} Runs;

FR_INLINE void add_flags(Runs *runs, uint64_t flags) {
    runs->count += __builtin_popcountll(flags);
    runs->open += ~flags ? __builtin_ctzll(~flags) : 64;
    runs->longest = FR_MAX(runs->longest, runs->open);
    if (!~flags)
        return;
    runs->open = __builtin_clzll(~flags);
    /* A flag survives this only where a run starts that beats the record. */
    for (int64_t length = 1; runs->longest < 63; runs->longest++) {
        while (length <= runs->longest) {
            int64_t shift = FR_MIN(length, runs->longest + 1 - length);
            flags &= flags >> shift;
            length += shift;
        }
        if (!flags)
            break;
    }
}
