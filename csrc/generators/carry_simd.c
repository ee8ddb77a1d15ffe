/* Marsaglia's multiply-with-carry, and Marsaglia and Zaman's subtract-with-borrow. */
#include "simd/kernel.h"

#include "api/carry.h"

FR_KERNEL_RETURNING(uint64_t, fr_mwc_fill,
                    (uint64_t a, unsigned bits, uint64_t s, uint32_t *out, size_t count),
                    (a, bits, s, out, count)) {
    uint64_t mask = fr_low_mask(bits);
    for (size_t i = 0; i < count; i++) {
        s = a * (s & mask) + (s >> bits);
        out[i] = (uint32_t)(s & mask);
    }
    return s;
}

FR_KERNEL(fr_mwc_pair_fill,
          (const uint32_t *multipliers, uint32_t *states, uint32_t *out, size_t count),
          (multipliers, states, out, count)) {
    uint32_t a = multipliers[0], b = multipliers[1], z = states[0], w = states[1];
    for (size_t i = 0; i < count; i++) {
        z = a * (z & 0xFFFF) + (z >> 16);
        w = b * (w & 0xFFFF) + (w >> 16);
        out[i] = (z << 16) + w;
    }
    states[0] = z;
    states[1] = w;
}

/* `owed` is 0 or -1, so that it serves as a mask too. */
FR_INLINE uint32_t subtract(uint32_t x, uint32_t y, uint64_t m, int64_t *owed) {
    int64_t difference = ((int64_t)x - y) + *owed;
    *owed = difference >> 63;
    return (uint32_t)(difference + ((int64_t)m & *owed));
}

FR_KERNEL_RETURNING(uint32_t, fr_swb_fill,
                    (size_t near, size_t far, uint64_t m, uint32_t *history, uint32_t borrow,
                     uint32_t *out, size_t count),
                    (near, far, m, history, borrow, out, count)) {
    int64_t owed = -(int64_t)borrow;
    size_t head = FR_MIN(count, far);
    for (size_t i = 0; i < head; i++)
        out[i] = subtract(i < near ? history[far - near + i] : out[i - near], history[i], m, &owed);
#pragma GCC unroll 4
    for (size_t i = far; i < count; i++)
        out[i] = subtract(out[i - near], out[i - far], m, &owed);
    memmove(history, history + head, (far - head) * sizeof *history);
    memcpy(history + far - head, out + count - head, head * sizeof *history);
    return (uint32_t)-owed;
}
