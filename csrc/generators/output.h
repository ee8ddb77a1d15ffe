/* A generator writes to items of `size` bytes: 4 if its outputs fit, and 8 otherwise. */
#ifndef FR_GENERATORS_OUTPUT_H
#define FR_GENERATORS_OUTPUT_H

#include "common.h"

FR_INLINE void put(void *out, unsigned size, size_t index, uint64_t word) {
    if (size == 4)
        ((uint32_t *)out)[index] = (uint32_t)word;
    else
        ((uint64_t *)out)[index] = word;
}

#endif
