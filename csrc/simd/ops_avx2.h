/* Vector operations for AVX2. ops_portable.h documents each. */
#include <immintrin.h>

FR_INLINE vu8 v_popcount8(vu64 x) {
    __m256i ones_in_nibble =
        _mm256_broadcastsi128_si256(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
    vu64 low = x & 0x0F0F0F0F0F0F0F0Fu, high = (x >> 4) & 0x0F0F0F0F0F0F0F0Fu;
    return (vu8)_mm256_shuffle_epi8(ones_in_nibble, (__m256i)low) +
           (vu8)_mm256_shuffle_epi8(ones_in_nibble, (__m256i)high);
}

FR_INLINE vu64 v_sum_bytes(vu8 bytes) {
    return (vu64)_mm256_sad_epu8((__m256i)bytes, _mm256_setzero_si256());
}

FR_INLINE vu64 v_multiply_low32(vu64 a, vu64 b) {
    return (vu64)_mm256_mul_epu32((__m256i)a, (__m256i)b);
}

FR_INLINE vu32 v_min32(vu32 a, vu32 b) {
    return (vu32)_mm256_min_epu32((__m256i)a, (__m256i)b);
}

FR_INLINE bool v_any(vu64 x) {
    return !_mm256_testz_si256((__m256i)x, (__m256i)x);
}

FR_INLINE uint64_t v_byte_signs(vu8 bytes) {
    return (uint32_t)_mm256_movemask_epi8((__m256i)bytes);
}

FR_INLINE uint64_t v_signs16(vu16 lanes) {
    __m256i x = (__m256i)lanes;
    return (uint32_t)_mm_movemask_epi8(
        _mm_packs_epi16(_mm256_castsi256_si128(x), _mm256_extracti128_si256(x, 1)));
}

FR_INLINE uint64_t v_signs32(vu32 lanes) {
    return (uint32_t)_mm256_movemask_ps((__m256)lanes);
}
