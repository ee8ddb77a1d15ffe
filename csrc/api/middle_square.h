/* Writes the `count` states that follow `x`. States are below `range`, a power of ten <= 10^9. */
void fr_middle_square_fill(uint32_t range, uint32_t x, uint32_t *out, size_t count);
