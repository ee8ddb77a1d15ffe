/* Vector operations for AVX-512. ops_portable.h documents each. */
#include <immintrin.h>

FR_INLINE vu8 v_popcount8(vu64 x) {
    __m512i ones_in_nibble =
        _mm512_broadcast_i32x4(_mm_setr_epi8(0, 1, 1, 2, 1, 2, 2, 3, 1, 2, 2, 3, 2, 3, 3, 4));
    vu64 low = x & 0x0F0F0F0F0F0F0F0Fu, high = (x >> 4) & 0x0F0F0F0F0F0F0F0Fu;
    return (vu8)_mm512_shuffle_epi8(ones_in_nibble, (__m512i)low) +
           (vu8)_mm512_shuffle_epi8(ones_in_nibble, (__m512i)high);
}

FR_INLINE vu64 v_sum_bytes(vu8 bytes) {
    return (vu64)_mm512_sad_epu8((__m512i)bytes, _mm512_setzero_si512());
}

FR_INLINE vu64 v_multiply_low32(vu64 a, vu64 b) {
    return (vu64)_mm512_mul_epu32((__m512i)a, (__m512i)b);
}

FR_INLINE vu32 v_min32(vu32 a, vu32 b) {
    return (vu32)_mm512_min_epu32((__m512i)a, (__m512i)b);
}

FR_INLINE bool v_any(vu64 x) {
    return _mm512_test_epi64_mask((__m512i)x, (__m512i)x);
}

FR_INLINE uint64_t v_byte_signs(vu8 bytes) {
    return _mm512_movepi8_mask((__m512i)bytes);
}

FR_INLINE uint64_t v_signs16(vu16 lanes) {
    return _mm512_movepi16_mask((__m512i)lanes);
}

FR_INLINE uint64_t v_signs32(vu32 lanes) {
    return _mm512_movepi32_mask((__m512i)lanes);
}
