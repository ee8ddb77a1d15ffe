/* Generators whose step is linear over GF(2). `state` holds four words, the unused ones 0. */
enum {
    FR_XORSHIFT32,
    FR_XORSHIFT64_STAR,
    FR_XORSHIFT128_PLUS,
    FR_XOROSHIRO128_PLUS,
    FR_XOSHIRO256
};

/* `out` holds uint32_t for FR_XORSHIFT32, and uint64_t for the others. */
void fr_xorshift_fill(int kind, uint64_t *state, void *out, size_t count);
/* Replaces the state by the xor of those i steps ahead for which `coefficients[i]` is not 0. */
void fr_xorshift_jump(int kind, uint64_t *state, const uint8_t *coefficients, size_t count);
