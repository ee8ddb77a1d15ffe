/* Exponential times by inversion: one uniform number each, and the same bits on every CPU. */
#include "simd/kernel.h"

#include "queues/doubles.h"

enum { CHUNK = 256 };

/* With 1 - u = m / 2^k and m near 1, -log(1 - u) = k·log 2 + 2·atanh((1 - m)/(1 + m)). It takes two
 * passes because the processor overlaps short chains of operations better than one long one. */
FR_INLINE void invert_chunk(double *values, size_t count, double mean) {
    const uint64_t root_of_half = 0x3FE6A09E667F3BCD;
    double whole[CHUNK];
    for (size_t i = 0; i < count; i++) {
        uint64_t bits = bits_of(1 - values[i]);
        uint64_t k = (root_of_half + fr_low_mask(52) - bits) >> 52;
        double m = double_of(bits + (k << 52));
        whole[i] = (double_of(bits_of(0x1p52) | k) - 0x1p52) * 0x1.62E42FEFA39EFp-1;
        values[i] = (1 - m) / (1 + m);
    }
    for (size_t i = 0; i < count; i++) {
        double s = values[i], z = s * s, z2 = z * z, z4 = z2 * z2;
        double low = (2. / 3 + z * (2. / 5)) + z2 * (2. / 7 + z * (2. / 9));
        double high = (2. / 11 + z * (2. / 13)) + z2 * (2. / 15 + z * (2. / 17) + z2 * (2. / 19));
        values[i] = mean * ((whole[i] + 2 * s) + s * z * (low + z4 * high));
    }
}

FR_KERNEL(fr_invert_exponential, (double *values, size_t count, double mean),
          (values, count, mean)) {
    for (size_t done = 0; done < count; done += CHUNK)
        invert_chunk(values + done, FR_MIN(count - done, CHUNK), mean);
}
