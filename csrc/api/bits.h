uint64_t fr_count_ones(const void *data, size_t bytes);
enum { FR_BLOCK_COUNTS = 3 };
/* Over the stream of the words' low `width` bits, a row for each `block` words: its ones, the
 * places within it where a bit differs from the one before, and whether its first bit does so too.
 * The words' other bits must be zero. */
void fr_count_blocks(const void *words, unsigned size, unsigned width, size_t count, size_t block,
                     int64_t *rows);
/* lengths[k] is the number of runs of k + 1 equal bits; the last of the 64 holds all longer ones.
 * edges[0] and edges[1] are the lengths of the first and last run. The stream is padded. */
void fr_count_run_lengths(const uint64_t *stream, uint64_t bits, int64_t *lengths, int64_t *edges);
