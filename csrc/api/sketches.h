/* A table of sketches holds `words` rows, a multiple of FR_SKETCH_WORDS; sketch k is column k.
 * Rows are `stride` apart, and have FR_SKETCH_WORDS readable columns after the last that is used.
 */
enum { FR_SKETCH_WORDS = 8 };

/* For each sketch j < count, the k < j whose Hamming distance from it is furthest from `usual`.
 * Row j of `best` receives that gap and k. */
void fr_closest_sketches(const uint64_t *table, size_t words, size_t stride, size_t count,
                         uint64_t usual, int64_t *best);
/* The same for the distance between sketches j xor (j + k), and 0 xor 2k, with 0 < k < j. The
 * table holds 2·count sketches. */
void fr_closest_quartets(const uint64_t *table, size_t words, size_t stride, size_t count,
                         uint64_t usual, int64_t *best);
