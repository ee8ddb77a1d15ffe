/* The counts of SP 800-22.
 *
 * Sequences lie in `count` rows of `stride` words, the first bit in the top of the first word. Each
 * is followed by its own first 32 bits, and by a spare word. A call looks at the bits from `start`
 * to `stop` of each row, a whole number of blocks, and adds to its output, which has one entry for
 * each row. So a long sequence can be counted in short calls. */
typedef struct {
    uint64_t stride, count, start, stop;
} fr_span;

/* Fills rows with sequences of `stop` bits, from bit `start` of a padded stream. */
void fr_nist_rows(uint64_t *rows, const fr_span *span, const uint64_t *stream);

/* Sets the ones and the changes of whole sequences. */
void fr_nist_changes(const uint64_t *rows, const fr_span *span, uint64_t *counts);
/* The sum over blocks of (ones - zeros)^2. */
void fr_nist_imbalance(const uint64_t *rows, const fr_span *span, uint64_t block, int64_t *sums);
/* Blocks by their longest run of ones: `shortest` or less, one more, and so on. */
void fr_nist_longest_runs(const uint64_t *rows, const fr_span *span, uint64_t block,
                          unsigned shortest, unsigned classes, int64_t *tally);
/* Blocks by how often they hold m <= 32 ones in a row: 0 to 4 times, or more. */
void fr_nist_overlaps(const uint64_t *rows, const fr_span *span, uint64_t block, unsigned m,
                      int64_t *tally);
/* Matrices of at most 64 by 64 bits, by what their rank lacks: 0, 1, or more. */
void fr_nist_ranks(const uint64_t *rows, const fr_span *span, unsigned height, unsigned width,
                   int64_t *tally);
size_t fr_nist_complexities_scratch(unsigned block);
/* Blocks by the seven classes of linear complexity. The scratch takes so many bytes. */
void fr_nist_complexities(const uint64_t *rows, const fr_span *span, unsigned block, void *scratch,
                          int64_t *tally);

/* Counts the m-bit windows that start in the span, for m <= 24. A table has 2^m entries. */
void fr_nist_windows(const uint64_t *rows, const fr_span *span, unsigned m, uint32_t *tables);
/* From tables of m-bit windows, m >= 2, sets the sums of squared counts for m, m - 1 and m - 2. */
void fr_nist_window_squares(const uint32_t *tables, size_t count, unsigned m, int64_t *sums);
/* Sums log2 of the distance to each block's last occurrence, after the first `unscored` blocks.
 * `seen` has 2^block entries for each row, at first zero. */
void fr_nist_distances(const uint64_t *rows, const fr_span *span, unsigned block, uint64_t unscored,
                       uint32_t *seen, double *sums);

/* The walk that steps up for a one and down for a zero. A cycle ends at each return to zero. */
typedef struct {
    int64_t position, highest, lowest;
    int64_t visits[19];   /* to -9 ... 9 */
    int64_t in_cycle[9];  /* visits to -4 ... 4 since the last return */
    int64_t cycles[9][6]; /* finished cycles with 1 ... 4, or more, visits; [0] is not kept */
} fr_walk;
void fr_nist_walk(const uint64_t *rows, const fr_span *span, fr_walk *walks);

enum { FR_NIST_LARGEST_RADIX = 199 };
/* Sets two counts for each whole sequence: of its first n/2 bins, those whose power is below each
 * of two limits, which lie close together, the lower first. They are -1 if too many bins were too
 * close to tell. stats/_nist/fourier.py makes the tables and the scratch. */
void fr_nist_spectrum(const uint64_t *rows, const fr_span *span, size_t height, size_t width,
                      const uint32_t *column_steps, const float *column_roots,
                      const uint32_t *row_steps, const float *row_roots, const float *fine,
                      const float *coarse, const float *chirp, const float *filter, void *scratch,
                      const double *limits, int64_t *counts);
