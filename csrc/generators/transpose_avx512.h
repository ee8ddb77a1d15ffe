/* transpose_portable.h documents this. Three perfect shuffles make a transposition. */
FR_INLINE void v_transpose(vu64 rows[8]) {
    __m512i low = _mm512_setr_epi64(0, 8, 1, 9, 2, 10, 3, 11);
    __m512i high = _mm512_setr_epi64(4, 12, 5, 13, 6, 14, 7, 15);
#pragma GCC unroll 3
    for (int round = 0; round < 3; round++) {
        vu64 mixed[8];
        for (int i = 0; i < 4; i++) {
            __m512i upper = (__m512i)rows[i], lower = (__m512i)rows[i + 4];
            mixed[2 * i] = (vu64)_mm512_permutex2var_epi64(upper, low, lower);
            mixed[2 * i + 1] = (vu64)_mm512_permutex2var_epi64(upper, high, lower);
        }
        for (int i = 0; i < 8; i++)
            rows[i] = mixed[i];
    }
}
