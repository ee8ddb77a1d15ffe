/* Vector operations in plain C. Included by kernel.h. */

/* The number of ones in each byte. */
FR_INLINE vu8 v_popcount8(vu64 x) {
    x -= (x >> 1) & 0x5555555555555555u;
    x = (x & 0x3333333333333333u) + ((x >> 2) & 0x3333333333333333u);
    return (vu8)((x + (x >> 4)) & 0x0F0F0F0F0F0F0F0Fu);
}

/* The sum of the eight bytes of each 64-bit lane. */
FR_INLINE vu64 v_sum_bytes(vu8 bytes) {
    vu64 x = (vu64)bytes;
    x = (x & 0x00FF00FF00FF00FFu) + ((x >> 8) & 0x00FF00FF00FF00FFu);
    x += x >> 16;
    return (x + (x >> 32)) & 0xFFFF;
}

/* The 64-bit products of the low halves of the 64-bit lanes. */
FR_INLINE vu64 v_multiply_low32(vu64 a, vu64 b) {
    return (a & UINT32_MAX) * (b & UINT32_MAX);
}

FR_INLINE vu32 v_min32(vu32 a, vu32 b) {
    vu32 smaller = (vu32)(a < b);
    return (a & smaller) | (b & ~smaller);
}

FR_INLINE bool v_any(vu64 x) {
    return x[0] | x[1];
}

/* The top bit of byte i, as bit i. */
FR_INLINE uint64_t v_byte_signs(vu8 bytes) {
    vu64 x = ((vu64)bytes & 0x8080808080808080u) * 0x0002040810204081u >> 56;
    return x[0] | x[1] << 8;
}

/* The top bit of 16-bit lane i, as bit i. */
FR_INLINE uint64_t v_signs16(vu16 lanes) {
    vu64 x = ((vu64)lanes & 0x8000800080008000u) * 0x0000200040008001u >> 60;
    return x[0] | x[1] << 4;
}

/* The top bit of 32-bit lane i, as bit i. */
FR_INLINE uint64_t v_signs32(vu32 lanes) {
    vu64 x = (vu64)(lanes >> 31);
    x = (x | x >> 31) & 3;
    return x[0] | x[1] << 2;
}
