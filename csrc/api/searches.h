enum { FR_PARITY_ROWS = 16, FR_PARITY_BLOCK = 512, FR_PARITY_SCRATCH = (1 << 16) + 32 };
/* Each trial names FR_PARITY_ROWS rows of bits, by their offsets in `planes`. Of all the xors of
 * its rows, masks[t] is the least that is furthest from balanced over their first `searched` bytes,
 * with the excess taken modulo 2^16. ones[t] counts that xor's ones over `checked` bytes, from byte
 * `fresh` of the rows. Both lengths are multiples of FR_PARITY_BLOCK. */
void fr_find_parities(const void *planes, const int64_t *offsets, size_t trials, size_t searched,
                      size_t fresh, size_t checked, uint16_t *scratch, uint16_t *masks,
                      int64_t *ones);

/* A window's key joins `bits` bits, from bit `shift` up, of each of `dimension` words: 32 bits at
 * most. Pairs each window with the last one that had the same low `slot_bits` bits of key, if all
 * of the key is the same. `pairs` receives where the two start; each has a word on either side.
 * `table` holds 2^slot_bits >= count zeros. Returns the number of pairs, up to `capacity`. */
size_t fr_pair_windows(const void *words, unsigned size, size_t count, unsigned dimension,
                       unsigned shift, unsigned bits, uint32_t *table, unsigned slot_bits,
                       uint32_t *pairs, size_t capacity);

/* Counts every window of `length` <= 16 words in the cell whose digits in base `modulus` (3, 5, 15
 * or 17) are the words' residues, the last word lowest. */
void fr_count_residues(const void *words, unsigned size, size_t count, unsigned modulus,
                       unsigned length, uint32_t *cells);

enum { FR_ECHO_BYTES = 128 };
/* The last place, of the first `places` (a multiple of 64), at which FR_ECHO_BYTES bytes are
 * nearest to `pattern`, by the sum of their distances on a circle of 256. */
size_t fr_find_echo(const uint8_t *bytes, size_t places, const uint8_t *pattern);
