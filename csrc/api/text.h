/* Parsers of text. Each takes a block that ends in a separator, and returns how much it wrote.
 * At the first fault it stops, with `fault` and `offset` set. */

enum {
    FR_TEXT_MALFORMED = 1,
    FR_TEXT_EMPTY_FIELD,
    FR_TEXT_SECOND_VALUE,
    FR_TEXT_TOO_LARGE,
    FR_TEXT_MIXED_SIGNS,
    FR_TEXT_NOT_WHOLE,
    FR_TEXT_ROUNDED,
    FR_TEXT_NOT_FRACTION,
    FR_TEXT_OTHER_LENGTH,
    FR_TEXT_OTHER_COLUMNS,
    FR_TEXT_OPEN_QUOTE
};

/* Carried from block to block. */
typedef struct {
    uint64_t line;
    uint64_t fault, offset;
    uint64_t values_on_line, commas_since_value;
    uint64_t any_negative, any_top_bit;
} fr_text_state;

/* Digits of base 2, 10 or 16, one to a byte. `out` holds 64 bytes more than `length`. */
size_t fr_parse_digits(const uint8_t *text, size_t length, unsigned base, uint8_t *out,
                       fr_text_state *state);

/* A shortcut for bytes in hex with only blanks between. For any other text it returns 0, and
 * leaves `state` alone. `out` is as above. */
size_t fr_parse_hex_pairs(const uint8_t *text, size_t length, uint8_t *out, fr_text_state *state);

/* The next three write each value and its line, to arrays of length / 2 items. */

/* Words of `digit_bits` bits a digit, each with from `least` (1 or more) to `most` digits. */
size_t fr_parse_words(const uint8_t *text, size_t length, unsigned digit_bits, size_t least,
                      size_t most, bool one_a_line, uint64_t *values, uint64_t *lines,
                      fr_text_state *state);
/* Whole numbers in any decimal notation, negative ones in two's complement. */
size_t fr_parse_integers(const uint8_t *text, size_t length, bool decimal_comma, bool one_a_line,
                         uint64_t *values, uint64_t *lines, fr_text_state *state);
/* Numbers from 0 to 1, times 10^19, rounded down. */
size_t fr_parse_fractions(const uint8_t *text, size_t length, bool decimal_comma, bool one_a_line,
                          uint64_t *values, uint64_t *lines, fr_text_state *state);

/* Such fractions times 2^64, plus `nudge`, modulo 2^64. Right to within 2. */
void fr_binary_fractions(const uint64_t *fractions, size_t count, uint64_t nudge, uint64_t *out);

/* Copies fields `first` to `last` (from 0) of each line, unquoted, with a space between them, to
 * an `out` of `length` bytes. A line that is not blank has from `least` to `most` fields. A
 * `delimiter` of ' ' stands for any run of blanks. The block ends in a newline. */
size_t fr_cut_fields(const uint8_t *text, size_t length, uint8_t delimiter, size_t first,
                     size_t last, size_t least, size_t most, uint8_t *out, fr_text_state *state);

/* How many of `lines` go as predicted: `left` more on `line`, and then `each` on every line that
 * is `step` further on. */
size_t fr_lines_in_run(const uint64_t *lines, size_t count, uint64_t line, uint64_t left,
                       uint64_t each, uint64_t step);
