/* Generators whose step is linear over GF(2). `state` holds four words, the unused ones 0. */
enum {
    FR_XORSHIFT32,
    FR_XORSHIFT64_STAR,
    FR_XORSHIFT128_PLUS,
    FR_XOROSHIRO128_PLUS,
    FR_XOSHIRO256
};

/* Replaces the state by the xor of those i steps ahead for which `coefficients[i]` is 1. */
void fr_xorshift_jump(int kind, uint64_t *state, const uint8_t *coefficients, size_t degree);
/* `out` holds uint32_t for FR_XORSHIFT32, and uint64_t for the others. Bit l of each of `runs` is
 * a coefficient of the jump over l times FR_RUN_BYTES; with NULL, only one lane is used. */
void fr_xorshift_fill(int kind, uint64_t *state, const uint8_t *runs, size_t degree, void *out,
                      size_t count);
