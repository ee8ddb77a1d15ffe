/* Tokens, as rows of `stride` bytes: a uint64 line number, then a symbol for each column. */

/* What a table may give in place of a symbol. CHANGED is added to a symbol that stands in a column
 * which should have been fixed. Blanks must be FOREIGN. */
enum { FR_TOKEN_CHANGED = 128, FR_TOKEN_FOREIGN = 255 };

/* Reads the first `width` (1 or more) characters of tokens that have up to `most`, as the parsers
 * of text.h do. `table` has 256 entries for each column. `rows` holds length / width rows.
 * `changes` is carried on: how many tokens had a changed column, and the line of the first. */
size_t fr_parse_tokens(const uint8_t *text, size_t length, size_t width, size_t most,
                       const uint8_t *table, void *rows, size_t stride, uint64_t *changes,
                       fr_text_state *state);

/* Joins `bits` bits (up to 8) of each of the `columns` of each row, the first in the top bit of the
 * first byte. It may write 4 bytes past the last. */
void fr_pack_symbols(const void *rows, size_t stride, size_t count, const uint32_t *columns,
                     const uint8_t *bits, size_t places, uint8_t *out);

/* For each of the `columns`, adds to `most` counts: in `symbols`, of each symbol; and in `steps`,
 * of its difference from the row before, modulo that column's radix, which is at most `most`. */
void fr_count_symbols(const void *rows, size_t stride, size_t count, const uint32_t *columns,
                      const uint8_t *radices, size_t places, size_t most, uint32_t *symbols,
                      uint32_t *steps);
