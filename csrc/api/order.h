/* Adds each of `tuples` consecutive d-tuples to the cell of its ranks. A tuple's pattern of ties
 * has bit r - 1 set if its r-th and next smallest values are equal. The cells of a pattern begin at
 * starts[pattern], with starts[0] = 0, and hold its distinct orders lexicographically. */
void fr_count_orders(const void *words, unsigned size, unsigned d, size_t tuples,
                     const int64_t *starts, int64_t *cells);
