/* A word's cell is floor((word >> shift) * cells / range), where range <= 2^32, cells <= 2^16. */
void fr_classic_cells(const void *words, unsigned size, size_t count, unsigned shift,
                      uint64_t range, uint32_t cells, uint16_t *out);

/* Counts each whole tuple of `length` words that starts at a multiple of `stride`, which is 1 or
 * `length`. Its code is its cells as a number in base `cells`, and must be below 2^16. The counts
 * are narrow so that they stay in the first-level cache. */
void fr_classic_boxes(const void *words, unsigned size, size_t count, unsigned shift,
                      uint64_t range, uint32_t cells, unsigned length, unsigned stride,
                      uint32_t *counts);
/* Counts consecutive hands of `length` <= 64 words, in at most 256 cells. A hand's code is its
 * largest cell; or, for up to 8 cards, 8 times the number of equal pairs plus the number of cards
 * that repeat an earlier one. */
void fr_classic_hands(const void *words, unsigned size, size_t count, unsigned shift,
                      uint64_t range, uint32_t cells, unsigned length, bool by_maximum,
                      int64_t *counts);

/* Marks are bits, 64 to an item, the first in the lowest bit; those past `count` are zero. */

/* Marks the words from `low` to `last`, both included. */
void fr_classic_mark_between(const void *words, unsigned size, size_t count, uint64_t low,
                             uint64_t last, uint64_t *marks);
/* Marks the word that ends each strictly rising run. The next run starts after that word. */
void fr_classic_mark_run_ends(const void *words, unsigned size, size_t count, uint64_t *marks);
/* The lengths of the first, the last and the longest stretch of marks. The first starts at word 0,
 * and the last ends at the last word: either may be empty. */
void fr_classic_stays(const uint64_t *marks, size_t count, int64_t *lengths);
/* Counts overlapping tuples of `length` <= 10 words, as fr_classic_boxes does for two cells, of
 * which the marked words are in the first. */
void fr_classic_patterns(const uint64_t *marks, size_t count, unsigned length, int64_t *counts);

/* Waits follow one another. finished[t] counts those that took t words, up to `limit`; finished[0]
 * those given up after `limit` words. The result is the length of the unfinished last one. */

/* Each wait ends at a mark. */
size_t fr_classic_waits(const uint64_t *marks, size_t count, size_t limit, int64_t *finished);
/* Each wait ends when all of the `cells` <= 64 cells have been seen. */
size_t fr_classic_coupons(const void *words, unsigned size, size_t count, unsigned shift,
                          uint64_t range, uint32_t cells, size_t limit, int64_t *finished);

/* With x = word >> shift, below 2^32, and over i < count - lag: sums[0] is the sum of x[i];
 * sums[1] and sums[2] are the sums of the low and high 32 bits of x[i]^2; sums[3] and sums[4] those
 * of x[i] * x[i + lag]. `shift` is 0 unless the words take 8 bytes. */
void fr_classic_products(const void *words, unsigned size, size_t count, unsigned shift, size_t lag,
                         uint64_t *sums);
