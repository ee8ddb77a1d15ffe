enum {
    FR_POSITIONS = 64,
    FR_REPEAT_LAGS = 4,
    FR_PIECE_VALUES = 65536,
    FR_GAP_CELLS = 256,
    FR_WEIGHT_CONTEXT = 10
};

/* ones[b] is the number of ones at bit b of the data's little-endian 64-bit words. */
void fr_count_positions(const void *data, size_t bytes, int64_t *ones);
/* repeats[k] is the number of words that equal the one k + 1 places before, for k below
 * FR_REPEAT_LAGS. */
void fr_count_repeats(const void *words, unsigned size, size_t count, int64_t *repeats);
/* Packs the lowest `bits` bits (1 or 4) of each word, the first word lowest, in whole items. */
void fr_low_bits(const void *words, unsigned size, size_t count, unsigned bits, uint32_t *out);

/* Adds the frequencies of the data's little-endian 16-bit pieces. */
void fr_count_pieces(const uint8_t *data, size_t pieces, uint32_t *cells);
/* Adds each piece's distance to the last equal one (below 2^24) to cell
 * 8·floor(log2 d) + the next three bits of d; a piece's first showing goes to cell 200 or beyond,
 * of FR_GAP_CELLS. It follows only the values whose low `thinning` bits are those of `ending`.
 * `last` is scratch for FR_PIECE_VALUES items. */
void fr_count_gaps(const uint8_t *data, size_t pieces, unsigned thinning, unsigned ending,
                   uint32_t *last, int64_t *cells);

/* For blocks of 1, 2, 4, 16, 64... words (`size` is 4 or 8), up to `scales` of them: adds each
 * block's ones less its zeros to sums[1024·scale + the signs of that in the last ten blocks, the
 * latest highest], and its square to squares[scale]. With `of_xor`, each word is first xored with
 * the next. */
void fr_count_weights(const void *words, unsigned size, unsigned width, size_t count, bool of_xor,
                      unsigned scales, int32_t *sums, int64_t *squares);
