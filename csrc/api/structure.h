/* Bit i of `column`, lowest first, is the parity of words[i] & mask. */
void fr_bit_column(const void *words, unsigned size, size_t count, uint64_t mask, uint64_t *column);
enum { FR_COMPLEXITY_SCRATCH = 6, FR_SEARCH_TABLE = 65536 };
/* The linear complexity of `bits` bits, lowest first. With length = bits / 64 + 2, `scratch` holds
 * FR_COMPLEXITY_SCRATCH·length items, and `polynomial`, unless NULL, receives the recurrence in
 * `length` items. */
size_t fr_linear_complexity(const uint64_t *sequence, size_t bits, uint64_t *scratch,
                            uint64_t *polynomial);

/* Looks for x[n] = f(x[n-j], x[n-k]) within `tolerance`, for lags up to `window` <= 2^17, at
 * n = window and the 16 places after. f is a + b, a - b, -a - b or a xor b for `operation` 0 to
 * 3. `scratch` holds FR_SEARCH_TABLE + 1 + 2·window items. `best` is {matches, j, k}, and is only
 * improved. */
void fr_find_lags(const uint32_t *x, size_t window, unsigned operation, uint32_t tolerance,
                  uint32_t *scratch, int64_t *best);
/* Looks for a lag r in 1..lags and a multiplier a with a·U[i] = targets[r + i] (mod 1), for i
 * below 3. Targets are 64-bit fractions; `sources` holds three 128-bit ones, low half first.
 * `basis` holds the multipliers of a reduced basis of the solutions for i = 0, then the 128-bit
 * factors that give a target's coordinates in it. Returns r, or 0, and stores a. */
size_t fr_find_carry(const uint64_t *targets, size_t lags, const uint64_t *sources,
                     const uint64_t *basis, uint64_t tolerance, uint64_t *multiplier);

/* Whether odd states that show as a and b, above `hidden` low bits, can have a product that shows
 * as `product`. */
bool fr_is_product(uint64_t product, uint64_t a, uint64_t b, unsigned width, unsigned hidden);
/* Looks for two lags up to `window` < 2^16 that make such a product at x[window] and the 6 places
 * after. `scratch` holds FR_SEARCH_TABLE + window items. */
bool fr_find_product(const uint64_t *x, size_t window, unsigned width, unsigned hidden,
                     uint16_t *scratch, int64_t *lags);

/* weights[i] is the ones less the zeros in words[i]; with `of_changes`, in words[i] xor its
 * rotation by one bit. */
void fr_centred_weights(const void *words, unsigned size, unsigned width, size_t count,
                        bool of_changes, int16_t *weights);
/* sums[j·lags + k] = the sum of w[n]·w[n-1-j]·w[n-1-k] over lags <= n < count, for j < k. */
void fr_triple_sums(const int16_t *w, size_t count, size_t lags, int64_t *sums);

enum { FR_XOR_ROW_WORDS = 128 };
/* Of the xors of row 0, up to `depth` <= 4 of the next `optional` rows, and one of the `last` rows
 * after those (16, 32 or 64), looks for the one whose count of ones is furthest from half. `best`
 * is that distance and five row numbers, filled out with zeros; it is only improved. */
void fr_find_biased_xor(const uint64_t *rows, size_t optional, size_t last, unsigned depth,
                        int64_t *best);

/* The least p <= limit such that the last `window` words also stand p words earlier, or 0. */
size_t fr_find_period(const void *words, unsigned size, size_t count, size_t window, size_t limit);
/* In the first `bits` bits of the stream of the words' low `width` bits, finds the places that show
 * a fixed byte, at any bit offset, where the hash of the next 64 bits has `level` leading zeros.
 * Each gives a row: the hash, the 64 bits after those, and start + its position. Returns the number
 * of rows, or capacity + 1 if there are more. */
size_t fr_find_anchors(const void *words, unsigned size, unsigned width, uint64_t bits,
                       uint64_t start, unsigned level, uint64_t *rows, size_t capacity);
