/* Marsaglia's xorshift, and Blackman and Vigna's scrambled descendants of it. */
#include "generators/lanes.h"

#include "api/xorshift.h"
#include "generators/output.h"

enum { WORDS = 4 };

FR_INLINE vu64 rotate(vu64 x, unsigned by) {
    return x << by | x >> (64 - by);
}

/* Takes one step in every lane, and returns the outputs. */
FR_INLINE vu64 step(int kind, vu64 s[WORDS]) {
    vu64 x = s[0], y = s[1];
    switch (kind) {
    case FR_XORSHIFT32: {
        vu32 narrow = (vu32)x;
        narrow ^= narrow << 13;
        narrow ^= narrow >> 17;
        return s[0] = (vu64)(narrow ^ narrow << 5);
    }
    case FR_XORSHIFT64_STAR:
        x ^= x >> 12;
        x ^= x << 25;
        s[0] = x ^ x >> 27;
        return s[0] * 2685821657736338717u;
    case FR_XORSHIFT128_PLUS: {
        vu64 mixed = x ^ x << 23;
        s[0] = y;
        s[1] = mixed ^ mixed >> 18 ^ y ^ y >> 5;
        return x + y;
    }
    case FR_XOROSHIRO128_PLUS:
        s[0] = rotate(x, 24) ^ (x ^ y) ^ (x ^ y) << 16;
        s[1] = rotate(x ^ y, 37);
        return x + y;
    default:
        s[0] = x ^ y ^ s[3];
        s[1] = x ^ y ^ s[2];
        s[2] ^= x ^ y << 17;
        s[3] = rotate(s[3] ^ y, 45);
        y = rotate(y + (y << 2), 7);
        return y + (y << 3);
    }
}

FR_INLINE vu64 next_eight_bytes(int kind, vu64 s[WORDS]) {
    vu64 first = step(kind, s);
    return kind == FR_XORSHIFT32 ? first | step(kind, s) << 32 : first;
}

/* Lane l gets the xor of the states i steps ahead for which `coefficients[i]` has bit l. */
FR_INLINE void jump_lanes(int kind, vu64 s[WORDS], const uint8_t *coefficients, size_t degree) {
    vu64 sum[WORDS] = {0}, own_bit;
    for (size_t lane = 0; lane < LANES; lane++)
        own_bit[lane] = 1u << lane;
    for (size_t i = 0; i < degree; i++) {
        vu64 chosen = (vu64)((own_bit & coefficients[i]) == own_bit);
        for (size_t word = 0; word < WORDS; word++)
            sum[word] ^= chosen & s[word];
        step(kind, s);
    }
    for (size_t word = 0; word < WORDS; word++)
        s[word] = sum[word];
}

FR_INLINE void broadcast(vu64 s[WORDS], const uint64_t *state) {
    for (size_t word = 0; word < WORDS; word++)
        s[word] = (vu64){0} + state[word];
}

FR_INLINE void keep_lane(const vu64 s[WORDS], size_t lane, uint64_t *state) {
    for (size_t word = 0; word < WORDS; word++)
        state[word] = s[word][lane];
}

FR_INLINE void fill(int kind, uint64_t *state, const uint8_t *runs, size_t degree, char *out,
                    size_t count) {
    unsigned size = kind == FR_XORSHIFT32 ? 4 : 8;
    vu64 s[WORDS];
    for (; runs && count * size >= ROUND_BYTES; count -= ROUND_BYTES / size, out += ROUND_BYTES) {
        broadcast(s, state);
        jump_lanes(kind, s, runs, degree);
        FILL_ROUND(out, next_eight_bytes(kind, s));
        keep_lane(s, LANES - 1, state);
    }
    broadcast(s, state);
    for (size_t i = 0; i < count; i++)
        put(out, size, i, step(kind, s)[0]);
    keep_lane(s, 0, state);
}

FR_KERNEL(fr_xorshift_fill,
          (int kind, uint64_t *state, const uint8_t *runs, size_t degree, void *out, size_t count),
          (kind, state, runs, degree, out, count)) {
    switch (kind) {
    case FR_XORSHIFT32:
        fill(FR_XORSHIFT32, state, runs, degree, out, count);
        break;
    case FR_XORSHIFT64_STAR:
        fill(FR_XORSHIFT64_STAR, state, runs, degree, out, count);
        break;
    case FR_XORSHIFT128_PLUS:
        fill(FR_XORSHIFT128_PLUS, state, runs, degree, out, count);
        break;
    case FR_XOROSHIRO128_PLUS:
        fill(FR_XOROSHIRO128_PLUS, state, runs, degree, out, count);
        break;
    default:
        fill(FR_XOSHIRO256, state, runs, degree, out, count);
    }
}

FR_KERNEL(fr_xorshift_jump, (int kind, uint64_t *state, const uint8_t *coefficients, size_t degree),
          (kind, state, coefficients, degree)) {
    vu64 s[WORDS];
    broadcast(s, state);
    jump_lanes(kind, s, coefficients, degree);
    keep_lane(s, 0, state);
}
