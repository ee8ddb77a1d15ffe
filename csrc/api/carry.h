/* Generators with a carry. */

/* s -> a·(the low `bits` bits of s) + (the rest of s), for bits <= 32. Writes the low bits of the
 * states that follow `s`, and returns the last state. */
uint64_t fr_mwc_fill(uint64_t a, unsigned bits, uint64_t s, uint32_t *out, size_t count);
/* Two such generators on 16 bits, z and w, joined as (z << 16) + w. Updates both `states`. */
void fr_mwc_pair_fill(const uint32_t *multipliers, uint32_t *states, uint32_t *out, size_t count);
/* x[n] = x[n - near] - x[n - far] - borrow mod m, for near < far and m <= 2^32. `history` holds
 * the last `far` words, oldest first, and is updated. Returns the borrow. */
uint32_t fr_swb_fill(size_t near, size_t far, uint64_t m, uint32_t *history, uint32_t borrow,
                     uint32_t *out, size_t count);
