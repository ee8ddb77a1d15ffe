/* x -> (a·x + c) mod m. Each call writes the `count` states that follow `x`. */

/* m = 2^bits with bits <= 32. */
void fr_lcg_power32(uint32_t a, uint32_t c, unsigned bits, uint32_t x, uint32_t *out, size_t count);
/* Any m < 2^31. */
void fr_lcg_modulo31(uint32_t a, uint32_t c, uint32_t m, uint32_t x, uint32_t *out, size_t count);
/* m = 2^bits with bits <= 64. Writes state >> shift to items of `size` bytes (4 or 8), and
 * returns the last state. */
uint64_t fr_lcg_power64(uint64_t a, uint64_t c, unsigned bits, uint64_t x, unsigned shift,
                        void *out, unsigned size, size_t count);
/* Any m < 2^64; otherwise as above. */
uint64_t fr_lcg_modulo64(uint64_t a, uint64_t c, uint64_t m, uint64_t x, unsigned shift, void *out,
                         unsigned size, size_t count);
/* m = 2^bits with bits <= 128. `numbers` holds a, c and x, low half first; x is updated. */
void fr_lcg_power128(uint64_t *numbers, unsigned bits, unsigned shift, void *out, unsigned size,
                     size_t count);
