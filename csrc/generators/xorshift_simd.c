/* Marsaglia's xorshift, and Blackman and Vigna's scrambled descendants of it. */
#include "simd/kernel.h"

#include "api/xorshift.h"
#include "generators/output.h"

enum { WORDS = 4 };

/* Takes one step and returns its output. */
FR_INLINE uint64_t step(int kind, uint64_t s[WORDS]) {
    uint64_t x = s[0], y = s[1];
    switch (kind) {
    case FR_XORSHIFT32: {
        uint32_t narrow = (uint32_t)x;
        narrow ^= narrow << 13;
        narrow ^= narrow >> 17;
        return s[0] = narrow ^ narrow << 5;
    }
    case FR_XORSHIFT64_STAR:
        x ^= x >> 12;
        x ^= x << 25;
        s[0] = x ^ x >> 27;
        return s[0] * 2685821657736338717u;
    case FR_XORSHIFT128_PLUS: {
        uint64_t mixed = x ^ x << 23;
        s[0] = y;
        s[1] = mixed ^ mixed >> 18 ^ y ^ y >> 5;
        return x + y;
    }
    case FR_XOROSHIRO128_PLUS:
        s[0] = fr_rotl64(x, 24) ^ (x ^ y) ^ (x ^ y) << 16;
        s[1] = fr_rotl64(x ^ y, 37);
        return x + y;
    default:
        s[0] = x ^ y ^ s[3];
        s[1] = x ^ y ^ s[2];
        s[2] ^= x ^ y << 17;
        s[3] = fr_rotl64(s[3] ^ y, 45);
        return fr_rotl64(y * 5, 7) * 9;
    }
}

FR_INLINE void fill(int kind, uint64_t *state, void *out, size_t count) {
    uint64_t s[WORDS] = {state[0], state[1], state[2], state[3]};
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++)
        put(out, kind == FR_XORSHIFT32 ? 4 : 8, i, step(kind, s));
    memcpy(state, s, sizeof s);
}

FR_KERNEL(fr_xorshift_fill, (int kind, uint64_t *state, void *out, size_t count),
          (kind, state, out, count)) {
    switch (kind) {
    case FR_XORSHIFT32:
        fill(FR_XORSHIFT32, state, out, count);
        break;
    case FR_XORSHIFT64_STAR:
        fill(FR_XORSHIFT64_STAR, state, out, count);
        break;
    case FR_XORSHIFT128_PLUS:
        fill(FR_XORSHIFT128_PLUS, state, out, count);
        break;
    case FR_XOROSHIRO128_PLUS:
        fill(FR_XOROSHIRO128_PLUS, state, out, count);
        break;
    default:
        fill(FR_XOSHIRO256, state, out, count);
    }
}

FR_KERNEL(fr_xorshift_jump, (int kind, uint64_t *state, const uint8_t *coefficients, size_t count),
          (kind, state, coefficients, count)) {
    uint64_t sum[WORDS] = {0};
    for (size_t i = 0; i < count; i++) {
        for (size_t word = 0; word < WORDS; word++)
            sum[word] ^= coefficients[i] ? state[word] : 0;
        step(kind, state);
    }
    memcpy(state, sum, sizeof sum);
}
