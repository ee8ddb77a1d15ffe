/* NIST SP 800-90B. Samples take a byte each, and number from 1 to FR_ENTROPY_MOST_SAMPLES.
 * "Symbols" are samples renumbered 0 to k - 1. Unless said otherwise, `work` may hold anything. */
#define FR_ENTROPY_MOST_SAMPLES 1000000000

/* The starts of the suffixes, in order. A suffix comes before any longer one that begins with it.
 * `packed` holds the symbols in `width` bits each, 1 or 8, from the lowest bit up, and then 8 bytes
 * of zeros. `order` has room for n + 1. */
size_t fr_suffix_work_size(size_t n);
void fr_sort_suffixes(const uint8_t *packed, size_t n, unsigned width, int32_t *order,
                      int32_t *work);

/* Replaces each entry of `order` by the length of the prefix that its suffix shares with the one
 * before. `repeat` receives the greatest length and the starts of its two suffixes. */
void fr_shared_prefixes(const uint8_t *packed, size_t n, unsigned width, int32_t *order,
                        int32_t *work, int64_t *repeat);

/* The length of the longest tuple that occurs `times` times or more; times >= 2. */
size_t fr_longest_common_tuple(const int32_t *shared, size_t n, size_t times);

/* For each length w from 1 to the `longest` shared, counts[w] becomes the count of the commonest
 * w-tuple if w <= t, and otherwise the number of pairs of equal w-tuples. `counts` starts as
 * zeros. It and `work` have longest + 1 entries. `shared` is destroyed. */
void fr_count_repeated_tuples(int32_t *shared, size_t n, size_t longest, size_t t, int64_t *counts,
                              int32_t *work);

/* 6.3.2: how many collisions took two bits, and how many three. */
void fr_collision_times(const uint8_t *bits, size_t n, int64_t *counts);

/* 6.3.4: for each block of 6 bits, how many blocks ago it last came, or else its number from 1. */
void fr_block_distances(const uint8_t *bits, size_t blocks, uint32_t *distances);

/* 6.3.7 to 6.3.10. `tally` receives the number of correct predictions, their longest run, and the
 * number from 0 of the subpredictor that leads at the end, where there is one.
 * FR_PREDICTOR_MARGIN bytes must be readable before and after the symbols. `work` starts as
 * zeros, and its size is in 64-bit words. */
#define FR_PREDICTOR_MARGIN 128
void fr_predict_by_windows(const uint8_t *symbols, size_t n, unsigned k, int64_t *tally);
void fr_predict_by_lags(const uint8_t *symbols, size_t n, int64_t *tally);
/* Each order counts at most `limit` pairs of a context and its next value: 2^16 <= limit <= 2^17
 * for bits, and otherwise 1 <= limit <= 2^17. */
size_t fr_markov_work_size(size_t n, unsigned k);
void fr_predict_by_markov(const uint8_t *symbols, size_t n, unsigned k, size_t limit,
                          uint64_t *work, int64_t *tally);
/* The dictionary takes at most `limit` contexts; limit <= 2^16. */
size_t fr_lz78y_work_size(void);
void fr_predict_by_lz78y(const uint8_t *symbols, size_t n, size_t limit, uint64_t *work,
                         int64_t *tally);

/* Adds to each of 256 counts how often its value occurs. */
void fr_count_samples(const uint8_t *samples, size_t n, int64_t *counts);
/* out[i] = table[samples[i]]. */
void fr_translate(const uint8_t *samples, size_t n, const uint8_t *table, uint8_t *out);

/* 5.1. A uniform permutation, which depends on the seed alone, of n samples with these 256 counts.
 * The margins are as for the predictors. The work's size is in 64-bit words, and serves below too.
 */
size_t fr_shuffle_work_size(size_t n);
void fr_shuffle_samples(const int64_t *counts, size_t n, uint64_t seed, uint64_t *work,
                        uint8_t *shuffled);

/* 5.1.1 to 5.1.10, in the standard's order: statistic i is written if bit i of `wanted` is set, and
 * perhaps if not. `median` is the sample of rank n / 2 from 0, or the greater value of `binary`
 * data. The margins are as for the predictors. */
#define FR_ORDER_STATISTICS 18
void fr_order_statistics(const uint8_t *samples, size_t n, bool binary, uint8_t median,
                         uint32_t wanted, uint64_t *work, double *statistics);

/* 5.1.11: the bytes that bzip2 -5 makes of the samples in decimal, with spaces between. Returns 0
 * if they are too far from independent for its way of sorting. The size is in 64-bit words. */
size_t fr_bzip2_work_size(void);
size_t fr_bzip2_size(const uint8_t *samples, size_t n, uint64_t *work);

/* 4.4.1 and 4.4.2 on words of `size` bytes, continuing from the state, which starts as zeros. Each
 * test notes its first FR_ALARMS_KEPT alarms, by the number from 0 of the sample that raised it. */
#define FR_ALARMS_KEPT 100
typedef struct {
    uint64_t value, count, greatest, alarms;
    uint64_t places[FR_ALARMS_KEPT];
} fr_health_test;
void fr_count_repetitions(const void *words, unsigned size, size_t n, uint64_t first,
                          uint64_t cutoff, fr_health_test *state);
void fr_count_proportions(const void *words, unsigned size, size_t n, uint64_t first,
                          uint64_t cutoff, uint64_t window, fr_health_test *state);
