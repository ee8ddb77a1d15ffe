/* Matsumoto and Nishimura's Mersenne Twister. A new word needs only words at least 227 places
 * back, so whole vectors of them are independent. */
#include "simd/kernel.h"

#include "api/mt19937.h"

enum { WORDS = 624, MIDDLE = 397 };

FR_INLINE uint32_t twist(uint32_t word, uint32_t next, uint32_t middle) {
    uint32_t joined = (word & 0x80000000u) | (next & 0x7FFFFFFFu);
    return middle ^ (joined >> 1) ^ (-(joined & 1) & 0x9908B0DFu);
}

/* The next 624 words of the recurrence, written after the last 624. */
FR_INLINE void extend(uint32_t *words) {
    for (size_t i = 0; i < WORDS; i++)
        words[i + WORDS] = twist(words[i], words[i + 1], words[i + MIDDLE]);
}

FR_INLINE void temper(const uint32_t *restrict words, uint32_t *restrict out, size_t count) {
    for (size_t i = 0; i < count; i++) {
        uint32_t y = words[i];
        y ^= y >> 11;
        y ^= (y << 7) & 0x9D2C5680u;
        y ^= (y << 15) & 0xEFC60000u;
        out[i] = y ^ (y >> 18);
    }
}

FR_KERNEL(fr_mt19937_fill, (uint32_t *state, uint32_t *out, size_t count), (state, out, count)) {
    size_t done = FR_MIN(count, (size_t)WORDS - state[WORDS]);
    temper(state + state[WORDS], out, done);
    state[WORDS] += (uint32_t)done;
    if (done == count)
        return;

    _Alignas(64) uint32_t words[2 * WORDS];
    memcpy(words, state, WORDS * sizeof *words);
    while (done < count) {
        size_t taken = FR_MIN(count - done, (size_t)WORDS);
        extend(words);
        memcpy(words, words + WORDS, WORDS * sizeof *words);
        temper(words, out + done, taken);
        done += taken;
        state[WORDS] = (uint32_t)taken;
    }
    memcpy(state, words, WORDS * sizeof *words);
}
