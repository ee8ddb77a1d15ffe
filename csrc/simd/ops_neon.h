/* Vector operations for NEON. ops_portable.h documents each. */
#include <arm_neon.h>

FR_INLINE vu8 v_popcount8(vu64 x) {
    return (vu8)vcntq_u8((uint8x16_t)x);
}

FR_INLINE vu64 v_sum_bytes(vu8 bytes) {
    return (vu64)vpaddlq_u32(vpaddlq_u16(vpaddlq_u8((uint8x16_t)bytes)));
}

FR_INLINE vu64 v_multiply_low32(vu64 a, vu64 b) {
    return (vu64)vmull_u32(vmovn_u64((uint64x2_t)a), vmovn_u64((uint64x2_t)b));
}

FR_INLINE vu32 v_min32(vu32 a, vu32 b) {
    return (vu32)vminq_u32((uint32x4_t)a, (uint32x4_t)b);
}

FR_INLINE bool v_any(vu64 x) {
    return vgetq_lane_u64((uint64x2_t)vpmaxq_u32((uint32x4_t)x, (uint32x4_t)x), 0);
}

/* NEON cannot gather signs. Each negative lane keeps a bit of its own, and the lanes are summed. */
FR_INLINE uint64_t v_byte_signs(vu8 bytes) {
    vu8 bits =
        (vu8)((vi8)bytes < 0) & (vu8){1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
    uint8x16_t halves_in_turn =
        vzip1q_u8((uint8x16_t)bits, vextq_u8((uint8x16_t)bits, (uint8x16_t)bits, 8));
    return vaddvq_u16((uint16x8_t)halves_in_turn);
}

FR_INLINE uint64_t v_signs16(vu16 lanes) {
    return vaddvq_u16((uint16x8_t)((vu16)((vi16)lanes < 0) & (vu16){1, 2, 4, 8, 16, 32, 64, 128}));
}

FR_INLINE uint64_t v_signs32(vu32 lanes) {
    return vaddvq_u32((uint32x4_t)((vu32)((vi32)lanes < 0) & (vu32){1, 2, 4, 8}));
}
