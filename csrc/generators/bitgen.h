/* numpy's public bitgen_t. */
#ifndef FR_GENERATORS_BITGEN_H
#define FR_GENERATORS_BITGEN_H

#include <stdint.h>

typedef struct {
    void *state;
    uint64_t (*next_uint64)(void *);
    uint32_t (*next_uint32)(void *);
    double (*next_double)(void *);
    uint64_t (*next_raw)(void *);
} bitgen;

#endif
