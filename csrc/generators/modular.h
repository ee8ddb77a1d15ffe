/* Arithmetic modulo any m < 2^64, without division. */
#ifndef FR_GENERATORS_MODULAR_H
#define FR_GENERATORS_MODULAR_H

#include "common.h"

/* x -> a·x + c, with a and c each scaled by 2^64 / m, so that the quotient is at most 1 too low. */
typedef struct {
    uint64_t a, c, m, scaled_a, scaled_c;
} modular_step;

FR_INLINE modular_step prepare_step(uint64_t a, uint64_t c, uint64_t m) {
    return (modular_step){a, c, m, (uint64_t)(((fr_u128)a << 64) / m),
                          (uint64_t)(((fr_u128)c << 64) / m)};
}

FR_INLINE uint64_t take_step(modular_step step, uint64_t x) {
    uint64_t quotient = (uint64_t)(((fr_u128)step.scaled_a * x + step.scaled_c) >> 64);
    fr_u128 over = (fr_u128)step.a * x + step.c - (fr_u128)quotient * step.m - step.m;
    return (uint64_t)over + (step.m & (uint64_t)(over >> 64));
}

FR_INLINE uint64_t add_modulo(uint64_t x, uint64_t y, uint64_t m) {
    return x + y - (x >= m - y ? m : 0);
}

#endif
