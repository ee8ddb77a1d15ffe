/* A counter or an LCG behind an output function. */

/* Writes the hashes of x + increment, x + 2·increment, ... */
void fr_splitmix64_fill(uint64_t x, uint64_t increment, uint64_t *out, size_t count);
/* Writes the outputs of x and of the states that follow it under x -> a·x + c. Returns the first
 * state not used. */
uint64_t fr_pcg32_fill(uint64_t a, uint64_t c, uint64_t x, uint32_t *out, size_t count);
