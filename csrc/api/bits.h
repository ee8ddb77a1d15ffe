uint64_t fr_count_ones(const void *data, size_t bytes);
/* Over the stream of the words' low `width` bits: counts[0] is the ones, and counts[1] the places
 * where a bit differs from the one before. The words' other bits must be zero. */
void fr_count_changes(const void *words, unsigned size, unsigned width, size_t count,
                      uint64_t *counts);
/* lengths[k] is the number of runs of k + 1 equal bits; the last of the 64 holds all longer ones.
 * edges[0] and edges[1] are the lengths of the first and last run. The stream is padded. */
void fr_count_run_lengths(const uint64_t *stream, uint64_t bits, int64_t *lengths, int64_t *edges);
