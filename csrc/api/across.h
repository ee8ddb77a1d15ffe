/* steps[i] tells how words[i + 1] differs from words[i], for i < count - 1, in a way that a
 * disguise keeps. With `of_xor` it is their xor, or its number of ones for words of over a byte.
 * Otherwise it is their distance on a circle of `range` values (0 for 2^64), shifted right. */
void fr_step_symbols(const void *words, unsigned size, size_t count, bool of_xor, uint64_t range,
                     unsigned shift, uint8_t *steps);

/* Adds keys to a Bloom filter of 2^bits words. */
void fr_filter_add(uint64_t *filter, unsigned bits, const uint64_t *keys, size_t count);
/* Each symbol makes the key (key << shift) + symbol. Where that may be in the filter, a row of
 * `hits` receives it and the symbol's place. Returns the number of rows, at most `capacity`. */
size_t fr_filter_scan(const uint64_t *filter, unsigned bits, const uint8_t *symbols, size_t count,
                      unsigned shift, uint64_t *hits, size_t capacity);

/* Bets on cells[k][t] - guesses[k][g][t] modulo `kinds` <= 256, for each stream k in turn, where
 * `cells` has `length` < 2^16 columns and `guesses` has `columns`. The stake on a residue is 1, and
 * `boost` more for each time that it has come; the odds are fair for a cell drawn from row k.
 * The winnings are fractions[g][t]·2^doublings[g][t]. `scratch` holds 2·kinds·ways·columns items.
 */
void fr_bet_on_columns(const uint8_t *cells, size_t streams, size_t length, const uint8_t *guesses,
                       size_t ways, size_t columns, unsigned kinds, uint32_t boost,
                       uint32_t *scratch, double *fractions, int64_t *doublings);
