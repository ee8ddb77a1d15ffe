/* transpose_portable.h documents this. */
FR_INLINE void v_transpose(vu64 rows[4]) {
    __m256i pairs[4];
    for (int i = 0; i < 4; i += 2) {
        pairs[i] = _mm256_unpacklo_epi64((__m256i)rows[i], (__m256i)rows[i + 1]);
        pairs[i + 1] = _mm256_unpackhi_epi64((__m256i)rows[i], (__m256i)rows[i + 1]);
    }
    for (int i = 0; i < 2; i++) {
        rows[i] = (vu64)_mm256_permute2x128_si256(pairs[i], pairs[i + 2], 0x20);
        rows[i + 2] = (vu64)_mm256_permute2x128_si256(pairs[i], pairs[i + 2], 0x31);
    }
}
