/* Exchanges each of `words` with an entry of `table`. Entry floor(slots·y / m) is chosen, where y
 * is the matching item of `choosers`, or if that is NULL the word handed out before, at first
 * `previous`. m is at least `slots`, and 0 stands for 2^64. */
void fr_shuffle(uint64_t *table, size_t slots, uint64_t m, const uint64_t *choosers,
                uint64_t previous, void *words, unsigned size, size_t count);
