/* The state of numpy's PCG64, packed as fr_pcg64_uniforms takes it. */
#ifndef FR_QUEUES_PCG64_H
#define FR_QUEUES_PCG64_H

#include "common.h"

#define PCG64_MULTIPLIER ((fr_u128)0x2360ED051FC65DA4 << 64 | 0x4385DF649FCCF645)

/* By repeated squaring (Brown, 1994). */
static inline void pcg64_leap(uint64_t *numbers, size_t steps) {
    fr_u128 state, shift, multiplier = PCG64_MULTIPLIER;
    memcpy(&state, numbers, sizeof state);
    memcpy(&shift, numbers + 2, sizeof shift);
    for (; steps; steps /= 2) {
        if (steps & 1)
            state = state * multiplier + shift;
        shift *= multiplier + 1;
        multiplier *= multiplier;
    }
    memcpy(numbers, &state, sizeof state);
}

#endif
