/* Exchanges lane i of row j with lane j of row i, in a square of 64-bit words. */
FR_INLINE void v_transpose(vu64 rows[2]) {
    vu64 first = rows[0], second = rows[1];
    rows[0] = (vu64){first[0], second[0]};
    rows[1] = (vu64){first[1], second[1]};
}
