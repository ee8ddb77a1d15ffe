/* Adds each of `tuples` consecutive d-tuples to the cell of its ranks, in lexicographic order.
 * Ties are broken by a hash of the tuple's number, counted from `first`; or, without
 * `break_ties`, the tuple goes to no cell. Cells d! and d! + 1 count the tuples with any tie, and
 * those whose values are all equal. */
void fr_count_orders(const void *words, unsigned size, unsigned d, size_t tuples, uint64_t first,
                     bool break_ties, int64_t *cells);
