/* Operations on vectors of floats, for AVX-512. floats_portable.h documents each. */

FR_INLINE vf32 v_plus_product(vf32 c, vf32 a, vf32 b) {
    return _mm512_fmadd_ps(a, b, c);
}

FR_INLINE vf32 v_minus_product(vf32 c, vf32 a, vf32 b) {
    return _mm512_fnmadd_ps(a, b, c);
}

FR_INLINE void v_interleave(vf32 a, vf32 b, vf32 *halves) {
    vi32 order = {0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23};
    halves[0] = _mm512_permutex2var_ps(a, (__m512i)order, b);
    halves[1] = _mm512_permutex2var_ps(a, (__m512i)(order + 8), b);
}

FR_INLINE vf32 v_larger(vf32 a, vf32 b) {
    return _mm512_max_ps(a, b);
}
