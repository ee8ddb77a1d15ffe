/* Operations on vectors of floats, for NEON. floats_portable.h documents each. */

FR_INLINE vf32 v_plus_product(vf32 c, vf32 a, vf32 b) {
    return (vf32)vfmaq_f32((float32x4_t)c, (float32x4_t)a, (float32x4_t)b);
}

FR_INLINE vf32 v_minus_product(vf32 c, vf32 a, vf32 b) {
    return (vf32)vfmsq_f32((float32x4_t)c, (float32x4_t)a, (float32x4_t)b);
}

FR_INLINE void v_interleave(vf32 a, vf32 b, vf32 *halves) {
    halves[0] = (vf32)vzip1q_f32((float32x4_t)a, (float32x4_t)b);
    halves[1] = (vf32)vzip2q_f32((float32x4_t)a, (float32x4_t)b);
}

FR_INLINE vf32 v_larger(vf32 a, vf32 b) {
    return (vf32)vmaxq_f32((float32x4_t)a, (float32x4_t)b);
}
