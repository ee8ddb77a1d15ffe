/* Exponential times by inversion: one uniform number each, and the same bits on every CPU. */
#include "simd/kernel.h"

#include "queues/doubles.h"

/* For x in [2^-53, 1]. With x = 2^k·m and m near 1, log m = 2·atanh((m - 1)/(m + 1)). */
FR_INLINE double minus_log(double x) {
    const uint64_t root_of_half = 0x3FE6A09E667F3BCD;
    uint64_t halvings = (root_of_half + fr_low_mask(52) - bits_of(x)) >> 52;
    double m = double_of(bits_of(x) + (halvings << 52));
    double k = double_of(bits_of(0x1p52) | halvings) - 0x1p52;
    double s = (1 - m) / (1 + m), z = s * s, z2 = z * z;
    double odd = 2. / 3 + z2 * (2. / 7 + z2 * (2. / 11 + z2 * (2. / 15 + z2 * (2. / 19))));
    double even = 2. / 5 + z2 * (2. / 9 + z2 * (2. / 13 + z2 * (2. / 17)));
    return k * 0x1.62E42FEFA39EFp-1 + s * (2 + (z * odd + z2 * even));
}

FR_KERNEL(fr_invert_exponential, (double *values, size_t count, double mean),
          (values, count, mean)) {
    for (size_t i = 0; i < count; i++)
        values[i] = mean * minus_log(1 - values[i]);
}

FR_KERNEL(fr_pcg64_uniforms, (uint64_t *numbers, double *out, size_t count),
          (numbers, out, count)) {
    const fr_u128 multiplier = (fr_u128)0x2360ED051FC65DA4 << 64 | 0x4385DF649FCCF645;
    fr_u128 state, increment;
    memcpy(&state, numbers, sizeof state);
    memcpy(&increment, numbers + 2, sizeof increment);
    for (size_t i = 0; i < count; i++) {
        state = state * multiplier + increment;
        uint64_t high = (uint64_t)(state >> 64), folded = high ^ (uint64_t)state, turn = high >> 58;
        uint64_t word = folded >> turn | folded << (-turn & 63);
        out[i] = (double)(int64_t)(word >> 11) * 0x1p-53;
    }
    memcpy(numbers, &state, sizeof state);
}
