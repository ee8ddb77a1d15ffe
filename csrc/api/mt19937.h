/* `state` holds 624 words, then the index of the next one to hand out. */
void fr_mt19937_fill(uint32_t *state, uint32_t *out, size_t count);
