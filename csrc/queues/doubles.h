#ifndef FR_QUEUES_DOUBLES_H
#define FR_QUEUES_DOUBLES_H

#include "common.h"

/* Two totals that one addition updates. */
typedef double pair __attribute__((vector_size(16), aligned(8), may_alias));

/* Dates are never negative, so their bits sort as they do, and integers compare with no branch. */
FR_INLINE uint64_t bits_of(double x) {
    return fr_load64(&x);
}

FR_INLINE double double_of(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* condition ? a : b, for a condition that no branch predictor can guess. */
FR_INLINE uint64_t pick(bool condition, uint64_t a, uint64_t b) {
    return b ^ ((a ^ b) & -(uint64_t)condition);
}

#endif
