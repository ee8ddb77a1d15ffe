/* numpy's PCG64, with successive states side by side in the lanes of vectors. */
#include "simd/kernel.h"

#include "queues/doubles.h"
#include "queues/pcg64.h"

enum { LANES = FR_LANES(uint64_t), VECTORS = 2, STRIDE = VECTORS * LANES };

typedef struct {
    vu64 low, high;
} wide;

FR_INLINE wide wide_of(fr_u128 x) {
    return (wide){(vu64){0} + (uint64_t)x, (vu64){0} + (uint64_t)(x >> 64)};
}

/* x·a + c mod 2^128, from products of 32 bits. No partial sum overflows. */
FR_INLINE wide multiply_add(wide x, wide a, wide c) {
    const uint64_t half = fr_low_mask(32);
    vu64 x0 = x.low, x1 = x.low >> 32, x2 = x.high;
    vu64 a0 = a.low, a1 = a.low >> 32, a2 = a.high, a3 = a.high >> 32;
    vu64 first = v_multiply_low32(x0, a0) + (c.low & half);
    vu64 partial = v_multiply_low32(x1, a0) + (c.low >> 32) + (first >> 32);
    vu64 second = v_multiply_low32(x0, a1) + (partial & half);
    vu64 third = v_multiply_low32(x0, a2) + v_multiply_low32(x1, a1) + v_multiply_low32(x2, a0);
    /* Only the low halves of the last four products count, so they are taken two at a time. */
    vu64 last = (vu64)((vu32)x.low * (vu32)(a3 | a2 << 32) + (vu32)x.high * (vu32)(a1 | a0 << 32));
    return (wide){second << 32 | (first & half), c.high + third + (last << 32) + (last & ~half) +
                                                     (partial >> 32) + (second >> 32)};
}

/* The top 53 bits of the output, as a fraction. AVX2 cannot convert a 64-bit integer. */
FR_INLINE vf64 fractions(wide state) {
    vu64 folded = state.high ^ state.low, turn = state.high >> 58;
    vu64 word = folded >> turn | folded << (-turn & 63);
    vf64 leading = (vf64)(word >> 12 | bits_of(1.0)),
         last = (vf64)((word & 1 << 11) | bits_of(0x1p-12));
    return (leading - (1 + 0x1p-12)) + last;
}

FR_INLINE double fraction(fr_u128 state) {
    uint64_t folded = (uint64_t)(state >> 64) ^ (uint64_t)state, turn = (uint64_t)(state >> 122);
    return (double)(int64_t)((folded >> turn | folded << (-turn & 63)) >> 11) * 0x1p-53;
}

FR_KERNEL(fr_pcg64_uniforms, (uint64_t *numbers, double *out, size_t count),
          (numbers, out, count)) {
    const fr_u128 multiplier = PCG64_MULTIPLIER;
    fr_u128 state, increment;
    memcpy(&state, numbers, sizeof state);
    memcpy(&increment, numbers + 2, sizeof increment);
    size_t done = 0;
    /* With two lanes, one 64-bit multiplier is faster. */
    if (LANES > 2 && count > STRIDE) {
        wide states[VECTORS] = {0};
        fr_u128 leap = 1, shift = 0;
        for (size_t i = 0; i < STRIDE; i++) {
            leap *= multiplier;
            shift = shift * multiplier + increment;
            fr_u128 ahead = state * leap + shift;
            states[i / LANES].low[i % LANES] = (uint64_t)ahead;
            states[i / LANES].high[i % LANES] = (uint64_t)(ahead >> 64);
        }
        for (; done + STRIDE < count; done += STRIDE) {
            for (size_t i = 0; i < VECTORS; i++) {
                v_store(out + done + i * LANES, (vu64)fractions(states[i]));
                states[i] = multiply_add(states[i], wide_of(leap), wide_of(shift));
            }
        }
        state = (fr_u128)states[0].high[0] << 64 | states[0].low[0];
        out[done++] = fraction(state);
    }
    for (; done < count; done++)
        out[done] = fraction(state = state * multiplier + increment);
    memcpy(numbers, &state, sizeof state);
}
