/* Vectors for a generator whose step is serial but which can jump ahead. Each 64-bit lane makes
 * its own run of the stream, and starts where the run before it will end. */
#ifndef FR_GENERATORS_LANES_H
#define FR_GENERATORS_LANES_H

#include "simd/kernel.h"

#include "api/lanes.h"
// clang-format off
#include FR_BACKEND_HEADER(generators/transpose)
// clang-format on

#define LANES FR_LANES(uint64_t)
#define ROUND_BYTES (LANES * FR_RUN_BYTES)

/* Writes ROUND_BYTES to `out`. Each evaluation of `next` gives the next 8 bytes of every run. */
#define FILL_ROUND(out, next)                                                                      \
    for (size_t place = 0; place < FR_RUN_BYTES; place += sizeof(vu64)) {                          \
        vu64 rows[LANES];                                                                          \
        _Pragma("GCC unroll 8") for (size_t row = 0; row < LANES; row++) rows[row] = (next);       \
        v_transpose(rows);                                                                         \
        for (size_t lane = 0; lane < LANES; lane++)                                                \
            v_store((char *)(out) + lane * FR_RUN_BYTES + place, rows[lane]);                      \
    }

#endif
