/* Operations on vectors of floats, for AVX2. floats_portable.h documents each. */

FR_INLINE vf32 v_plus_product(vf32 c, vf32 a, vf32 b) {
    return _mm256_fmadd_ps(a, b, c);
}

FR_INLINE vf32 v_minus_product(vf32 c, vf32 a, vf32 b) {
    return _mm256_fnmadd_ps(a, b, c);
}

FR_INLINE void v_interleave(vf32 a, vf32 b, vf32 *halves) {
    __m256 low = _mm256_unpacklo_ps(a, b), high = _mm256_unpackhi_ps(a, b);
    halves[0] = _mm256_permute2f128_ps(low, high, 0x20);
    halves[1] = _mm256_permute2f128_ps(low, high, 0x31);
}

FR_INLINE vf32 v_larger(vf32 a, vf32 b) {
    return _mm256_max_ps(a, b);
}
