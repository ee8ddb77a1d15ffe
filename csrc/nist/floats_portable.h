/* Operations on vectors of floats, in plain C. */

/* a * b + c, and c - a * b. Back ends round these differently, which no count depends on. */
FR_INLINE vf32 v_plus_product(vf32 c, vf32 a, vf32 b) {
    return c + a * b;
}

FR_INLINE vf32 v_minus_product(vf32 c, vf32 a, vf32 b) {
    return c - a * b;
}

/* The lanes of a and of b in turn: the first half of them, and the second. */
FR_INLINE void v_interleave(vf32 a, vf32 b, vf32 *halves) {
    halves[0] = (vf32){a[0], b[0], a[1], b[1]};
    halves[1] = (vf32){a[2], b[2], a[3], b[3]};
}

/* For numbers that are not negative. */
FR_INLINE vf32 v_larger(vf32 a, vf32 b) {
    return (vf32)~v_min32(~(vu32)a, ~(vu32)b);
}
