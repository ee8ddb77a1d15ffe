/* The steps of a uniformised chain whose matrix is banded. */
#include "simd/kernel.h"

#include <string.h>

#include "api/uniformise.h"

FR_KERNEL(fr_uniformise,
          (const double *bands, const int64_t *offsets, size_t band_count, size_t size,
           size_t margin, const double *weights, size_t count, double *y, double *spare,
           double *sums),
          (bands, offsets, band_count, size, margin, weights, count, y, spare, sums)) {
    double *restrict now = y + margin, *restrict next = spare + margin;
    for (size_t k = 0; k < count; k++) {
        memset(next, 0, size * sizeof *next);
        for (size_t b = 0; b < band_count; b++) {
            const double *band = bands + b * size, *from = now - offsets[b];
            for (size_t i = 0; i < size; i++)
                next[i] += band[i] * from[i];
        }
        double at_end = weights[2 * k], on_the_way = weights[2 * k + 1];
        for (size_t i = 0; i < size; i++) {
            sums[i] += at_end * now[i];
            sums[size + i] += on_the_way * now[i];
            /* Subnormal numbers are a hundred times slower. */
            now[i] = next[i] < 1e-100 ? 0 : next[i];
        }
    }
}
