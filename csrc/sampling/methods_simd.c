/* The steps of the classical methods that numpy cannot do quickly. */
#include "simd/kernel.h"

#include <math.h>

#include "api/sampling.h"
#include "generators/bitgen.h"

/* Taylor's series of cos t (`first` = 1) or of sin t / t (2), good to 1e-18 for |t| <= π/2. */
FR_INLINE double series(double t_squared, int first) {
    double sum = 1;
#pragma GCC unroll 11
    for (int n = first + 20; n >= first; n -= 2)
        sum = 1 - t_squared * (1.0 / (n * (n + 1))) * sum;
    return sum;
}

FR_KERNEL(fr_turn_pairs, (const double *squares, double *pairs, size_t count),
          (squares, pairs, count)) {
    for (size_t i = 0; i < count; i++) {
        /* 2πv is 2t + π, so the double-angle formulas spare the branches of a quadrant. */
        double t = 3.14159265358979323846 * (pairs[2 * i + 1] - 0.5), radius = sqrt(squares[i]);
        double cosine = series(t * t, 1), sine = t * series(t * t, 2);
        pairs[2 * i] = radius * (sine - cosine) * (sine + cosine);
        pairs[2 * i + 1] = radius * -2 * sine * cosine;
    }
}

FR_KERNEL(fr_invert_table,
          (const double *cumulative, const int64_t *guide, size_t guides, const double *uniforms,
           int64_t *out, size_t count),
          (cumulative, guide, guides, uniforms, out, count)) {
    for (size_t i = 0; i < count; i++) {
        int64_t found = guide[(int64_t)(uniforms[i] * (double)guides)];
        while (uniforms[i] >= cumulative[found])
            found++;
        out[i] = found;
    }
}

FR_KERNEL(fr_count_products,
          (uintptr_t address, const double *thresholds, int64_t *counts, size_t count),
          (address, thresholds, counts, count)) {
    bitgen source = *(const bitgen *)address;
    for (size_t i = 0; i < count; i++)
        for (double product = 1; (product *= source.next_double(source.state)) > thresholds[i];)
            counts[i]++;
}
