/* Marsaglia's multiply-with-carry, and Marsaglia and Zaman's subtract-with-borrow. */
#include "generators/lanes.h"

#include "api/carry.h"

enum { RUN = FR_RUN_BYTES / sizeof(uint32_t), ROUND = LANES * RUN };

/* The states at which the lanes' runs start. A step multiplies s by a, modulo a·2^bits - 1. */
FR_INLINE vu64 lane_starts(uint64_t a, unsigned bits, uint64_t s) {
    uint64_t m = (a << bits) - 1, leap = a;
    for (size_t steps = 1; steps < RUN; steps *= 2)
        leap = (uint64_t)((fr_u128)leap * leap % m);
    vu64 starts = {s};
    for (size_t lane = 1; lane < LANES; lane++)
        starts[lane] = s = (uint64_t)((fr_u128)s * leap % m);
    return starts;
}

FR_INLINE vu64 step_lanes(vu64 *s, uint64_t a, unsigned bits) {
    uint64_t mask = fr_low_mask(bits);
    return *s = v_multiply_low32(*s & mask, (vu64){0} + a) + (*s >> bits);
}

FR_INLINE vu64 two_outputs(vu64 *s, uint64_t a, unsigned bits) {
    vu64 first = step_lanes(s, a, bits) & fr_low_mask(bits);
    return first | (step_lanes(s, a, bits) & fr_low_mask(bits)) << 32;
}

FR_KERNEL_RETURNING(uint64_t, fr_mwc_fill,
                    (uint64_t a, unsigned bits, uint64_t s, uint32_t *out, size_t count),
                    (a, bits, s, out, count)) {
    uint64_t mask = fr_low_mask(bits);
    for (; count >= ROUND; count -= ROUND, out += ROUND) {
        vu64 lanes = lane_starts(a, bits, s);
        FILL_ROUND(out, two_outputs(&lanes, a, bits));
        s = lanes[LANES - 1];
    }
    for (size_t i = 0; i < count; i++) {
        s = a * (s & mask) + (s >> bits);
        out[i] = (uint32_t)(s & mask);
    }
    return s;
}

FR_INLINE vu64 two_joined_outputs(vu64 *z, vu64 *w, uint64_t a, uint64_t b) {
    vu64 first = (step_lanes(z, a, 16) << 16) + step_lanes(w, b, 16);
    return (first & UINT32_MAX) | ((step_lanes(z, a, 16) << 16) + step_lanes(w, b, 16)) << 32;
}

FR_KERNEL(fr_mwc_pair_fill,
          (const uint32_t *multipliers, uint32_t *states, uint32_t *out, size_t count),
          (multipliers, states, out, count)) {
    uint32_t a = multipliers[0], b = multipliers[1];
    vu64 z = {states[0]}, w = {states[1]};
    for (; count >= ROUND; count -= ROUND, out += ROUND) {
        z = lane_starts(a, 16, z[0]);
        w = lane_starts(b, 16, w[0]);
        FILL_ROUND(out, two_joined_outputs(&z, &w, a, b));
        z[0] = z[LANES - 1];
        w[0] = w[LANES - 1];
    }
    for (size_t i = 0; i < count; i++)
        out[i] = (uint32_t)((step_lanes(&z, a, 16) << 16) + step_lanes(&w, b, 16))[0];
    states[0] = (uint32_t)z[0];
    states[1] = (uint32_t)w[0];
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
