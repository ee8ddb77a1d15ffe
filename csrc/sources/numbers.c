/* Text in which separators part the numbers. All the arithmetic is exact: no float is made. */
#include "sources/characters.h"

// clang-format off
static const uint64_t TENS[20] = {
    1u, 10u, 100u, 1000u, 10000u, 100000u, 1000000u, 10000000u, 100000000u, 1000000000u,
    10000000000u, 100000000000u, 1000000000000u, 10000000000000u, 100000000000000u,
    1000000000000000u, 10000000000000000u, 100000000000000000u, 1000000000000000000u,
    10000000000000000000u,
};
// clang-format on
enum { PLACES = 19, LARGEST_EXPONENT = 1 << 24 };

typedef enum { WORDS, INTEGERS, FRACTIONS } kind;

typedef struct {
    const uint8_t *at, *end;
    unsigned digit_bits;
    size_t least, most;
    bool decimal_comma;
} cursor;

/* digits · 10^exponent. `is_plain` says that it had neither a point nor an exponent. */
typedef struct {
    fr_u128 digits;
    int64_t exponent;
    bool is_negative, is_plain;
} decimal;

/* Consumes up to eight digits at once, and returns how many. */
FR_INLINE unsigned take_digits(cursor *in, uint64_t *value) {
    uint64_t x = 0;
    if (in->end - in->at >= 8)
        x = fr_load64(in->at);
    else
        for (const uint8_t *byte = in->end; byte > in->at;)
            x = x << 8 | *--byte;
    x ^= 0x3030303030303030u;
    uint64_t others = (x | (x + 0x7676767676767676u)) & 0x8080808080808080u;
    unsigned count = others ? (unsigned)__builtin_ctzll(others) / 8 : 8;
    x = x << 4 * (8 - count) << 4 * (8 - count);
    x = (x * 10 + (x >> 8)) & 0x00FF00FF00FF00FFu;
    x = (x * 100 + (x >> 16)) & 0x0000FFFF0000FFFFu;
    *value = (uint32_t)(x * 10000 + (x >> 32));
    in->at += count;
    return count;
}

/* A shortcut for 1 to 19 digits that end a number. Returns how many, or 0 for anything else. */
FR_INLINE unsigned take_usual_digits(cursor *in, uint64_t *value) {
    unsigned total = take_digits(in, value);
    for (unsigned wanted = 8; wanted <= 16 && total == wanted; wanted += 8) {
        uint64_t more;
        unsigned count = take_digits(in, &more);
        *value = *value * TENS[count] + more;
        total += count;
    }
    bool is_end = is_separator(*in->at) && !(in->decimal_comma && *in->at == ',');
    return is_end && total <= PLACES ? total : 0;
}

/* Digits after the first 29 or so change no result, and are dropped. */
FR_INLINE void append_digits(cursor *in, decimal *number, bool after_point) {
    while ((uint8_t)(*in->at - '0') < 10) {
        uint64_t value;
        unsigned count = take_digits(in, &value);
        bool has_room = !(number->digits >> 96);
        if (has_room)
            number->digits = number->digits * TENS[count] + value;
        if (has_room == after_point)
            number->exponent += after_point ? -(int64_t)count : count;
    }
}

FR_INLINE bool take_sign(cursor *in) {
    bool is_negative = *in->at == '-';
    in->at += is_negative | (*in->at == '+');
    return is_negative;
}

FR_INLINE bool take_decimal(cursor *in, decimal *number) {
    *number = (decimal){.is_negative = take_sign(in), .is_plain = true};
    const uint8_t *start = in->at;
    append_digits(in, number, false);
    if (*in->at == (in->decimal_comma ? ',' : '.')) {
        in->at++, start++;
        number->is_plain = false;
        append_digits(in, number, true);
    }
    if (in->at == start)
        return false;
    if ((*in->at | 0x20) != 'e')
        return true;
    in->at++;
    bool is_negative = take_sign(in);
    int64_t exponent = 0;
    for (start = in->at; digit_value(*in->at) < 10; in->at++)
        exponent = FR_MIN(exponent * 10 + digit_value(*in->at), LARGEST_EXPONENT);
    number->exponent += is_negative ? -exponent : exponent;
    number->is_plain = false;
    return in->at > start;
}

/* digits · 10^power, rounded down; or something above 2^64, if it is that large. */
FR_INLINE fr_u128 scaled(fr_u128 digits, int64_t power, bool *is_exact) {
    *is_exact = true;
    if (power >= 0 && digits)
        return power > PLACES || digits >> 64 ? (fr_u128)-1
                                              : (fr_u128)(uint64_t)digits * TENS[power];
    for (; power < 0 && digits; power += PLACES) {
        uint64_t divisor = TENS[FR_MIN(-power, PLACES)];
        fr_u128 quotient = digits / divisor;
        *is_exact &= quotient * divisor == digits;
        digits = quotient;
    }
    return digits;
}

/* Each take_ function below returns a fault, or 0. */

FR_INLINE unsigned take_integer(cursor *in, uint64_t *value, fr_text_state *state) {
    cursor ahead = *in;
    decimal number = {.is_negative = take_sign(&ahead), .is_plain = true};
    uint64_t digits;
    if (take_usual_digits(&ahead, &digits)) {
        in->at = ahead.at;
        number.digits = digits;
    } else if (!take_decimal(in, &number)) {
        return FR_TEXT_MALFORMED;
    }
    fr_u128 size = number.digits;
    if (!number.is_plain) {
        bool is_exact;
        size = scaled(number.digits, number.exponent, &is_exact);
        if (!is_exact)
            return FR_TEXT_NOT_WHOLE;
        if (size > (uint64_t)1 << 53)
            return FR_TEXT_ROUNDED;
    }
    uint64_t negative = number.is_negative & (size != 0);
    *value = ((uint64_t)size ^ -negative) + negative;
    if (size >> 64 || (negative & ~(*value >> 63)))
        return FR_TEXT_TOO_LARGE;
    state->any_negative |= negative;
    state->any_top_bit |= ~negative & *value >> 63;
    return state->any_negative & state->any_top_bit ? FR_TEXT_MIXED_SIGNS : 0;
}

FR_INLINE unsigned take_fraction(cursor *in, uint64_t *value) {
    if (in->at[0] == '0' && in->at[1] == (in->decimal_comma ? ',' : '.')) {
        cursor ahead = {in->at + 2, in->end, .decimal_comma = in->decimal_comma};
        unsigned places = take_usual_digits(&ahead, value);
        if (places) {
            in->at = ahead.at;
            *value *= TENS[PLACES - places];
            return 0;
        }
    }
    decimal number;
    if (!take_decimal(in, &number))
        return FR_TEXT_MALFORMED;
    bool is_exact;
    fr_u128 size = scaled(number.digits, number.exponent + PLACES, &is_exact);
    *value = (uint64_t)size;
    return size > TENS[PLACES] || (number.is_negative && number.digits) ? FR_TEXT_NOT_FRACTION : 0;
}

FR_INLINE unsigned take_word(cursor *in, uint64_t *value) {
    unsigned base = 1u << in->digit_bits, digit;
    in->at += has_prefix(in->at, base) ? 2 : 0;
    const uint8_t *start = in->at;
    uint64_t word = 0, ever_set = 0;
    for (; (digit = digit_value(*in->at)) < base; in->at++) {
        ever_set |= word;
        word = word << in->digit_bits | digit;
    }
    *value = word;
    if (in->at == start || !is_separator(*in->at))
        return FR_TEXT_MALFORMED;
    if ((size_t)(in->at - start) - in->least > in->most - in->least)
        return FR_TEXT_OTHER_LENGTH;
    return ever_set >> (64 - in->digit_bits) ? FR_TEXT_TOO_LARGE : 0;
}

/* What comes before a word's digits, as up to eight bytes; and the lines that this ends. */
typedef struct {
    uint64_t bytes, mask, lines;
    size_t length;
} word_gap;

/* Whether `text` starts with that many digits; if so, `word` is their value. */
FR_INLINE bool is_word(const uint8_t *text, unsigned digit_bits, size_t digits, uint64_t *word) {
    uint64_t wrong = *word = 0, ones = 0x0101010101010101u;
    size_t i = 0;
    for (; digit_bits == 4 && i + 8 <= digits; i += 8) {
        /* Eight at once. They are hex digits if their values, spelled again, give them back. */
        uint64_t text8 = fr_load64(text + i), x = (text8 & 15 * ones) + (text8 >> 6 & ones) * 9;
        uint64_t letters = (x + 6 * ones) >> 4 & ones;
        wrong |= (x & 16 * ones) | ((text8 | letters << 5) ^ (x + '0' * ones + letters * 39));
        x = __builtin_bswap64(x);
        x = (x | x >> 4) & 0x00FF00FF00FF00FFu;
        x = (x | x >> 8) & 0x0000FFFF0000FFFFu;
        *word = *word << 32 | (uint32_t)(x | x >> 16);
    }
    unsigned seen = 0;
    for (; i < digits; i++) {
        seen |= digit_value(text[i]);
        *word = *word << digit_bits | digit_value(text[i]);
    }
    return !wrong && seen < 1u << digit_bits;
}

/* Takes words for as long as each has `digits` digits and the same gap on both sides. */
FR_INLINE size_t take_like_words(cursor *in, word_gap gap, uint64_t *restrict values,
                                 uint64_t *restrict lines, unsigned digit_bits, size_t digits) {
    size_t stride = gap.length + digits, room = (size_t)(in->end - in->at), count = 0;
    if (room < 8 || (fr_load64(in->at) & gap.mask) != gap.bytes)
        return 0;
    uint64_t word, line = lines[-1];
    for (size_t most = (room - 8) / stride; count < most; count++) {
        const uint8_t *end_of_word = in->at + (count + 1) * stride;
        if ((fr_load64(end_of_word) & gap.mask) != gap.bytes ||
            !is_word(end_of_word - digits, digit_bits, digits, &word))
            break;
        values[count] = word;
        lines[count] = line += gap.lines;
    }
    in->at += count * stride;
    return count;
}

/* After a word that ends at `in->at`, and one before it that ended at `previous`. */
FR_INLINE size_t take_more_words(cursor *in, const uint8_t *previous, const uint8_t *start,
                                 uint64_t *values, uint64_t *lines) {
    start += has_prefix(start, 1u << in->digit_bits) ? 2 : 0;
    size_t length = (size_t)(start - previous), digits = (size_t)(in->at - start);
    if (length > 8 || in->end - previous < 8 || digits * in->digit_bits > 64)
        return 0;
    uint64_t mask = fr_low_mask(8 * (unsigned)length);
    word_gap gap = {fr_load64(previous) & mask, mask, lines[-1] - lines[-2], length};
    if (in->digit_bits == 4 && digits == 2)
        return take_like_words(in, gap, values, lines, 4, 2);
    if (in->digit_bits == 4 && digits == 8)
        return take_like_words(in, gap, values, lines, 4, 8);
    return take_like_words(in, gap, values, lines, in->digit_bits, digits);
}

FR_INLINE size_t parse(cursor in, bool one_a_line, uint64_t *restrict values,
                       uint64_t *restrict lines, fr_text_state *saved, kind kind) {
    const uint8_t *text = in.at, *previous = NULL;
    fr_text_state state = *saved;
    size_t count = 0;
    while (in.at < in.end) {
        const uint8_t *start = in.at;
        if (*start == '\n') {
            state.line++;
            state.values_on_line = state.commas_since_value = 0;
            in.at++;
        } else if (is_separator(*start) && !(in.decimal_comma && *start == ',')) {
            state.commas_since_value += CLASSES[*in.at++] == COMMA;
        } else {
            unsigned fault = kind == WORDS      ? take_word(&in, values + count)
                             : kind == INTEGERS ? take_integer(&in, values + count, &state)
                                                : take_fraction(&in, values + count);
            if (!is_separator(*in.at) || (in.decimal_comma && *in.at == ','))
                fault = FR_TEXT_MALFORMED;
            else if (state.commas_since_value > state.values_on_line)
                fault = FR_TEXT_EMPTY_FIELD;
            else if (one_a_line && state.values_on_line)
                fault = FR_TEXT_SECOND_VALUE;
            if (fault) {
                set_fault(&state, fault, (size_t)(start - text));
                break;
            }
            lines[count++] = state.line;
            state.values_on_line = 1;
            state.commas_since_value = 0;
            if (kind == WORDS && previous) {
                count += take_more_words(&in, previous, start, values + count, lines + count);
                state.line = lines[count - 1];
            }
            previous = in.at;
        }
    }
    *saved = state;
    return count;
}

size_t fr_parse_words(const uint8_t *text, size_t length, unsigned digit_bits, size_t least,
                      size_t most, bool one_a_line, uint64_t *values, uint64_t *lines,
                      fr_text_state *state) {
    cursor in = {text, text + length, .digit_bits = digit_bits, .least = least, .most = most};
    return parse(in, one_a_line, values, lines, state, WORDS);
}

size_t fr_parse_integers(const uint8_t *text, size_t length, bool decimal_comma, bool one_a_line,
                         uint64_t *values, uint64_t *lines, fr_text_state *state) {
    cursor in = {text, text + length, .decimal_comma = decimal_comma};
    return parse(in, one_a_line, values, lines, state, INTEGERS);
}

size_t fr_parse_fractions(const uint8_t *text, size_t length, bool decimal_comma, bool one_a_line,
                          uint64_t *values, uint64_t *lines, fr_text_state *state) {
    cursor in = {text, text + length, .decimal_comma = decimal_comma};
    return parse(in, one_a_line, values, lines, state, FRACTIONS);
}

void fr_binary_fractions(const uint64_t *fractions, size_t count, uint64_t nudge, uint64_t *out) {
    /* 2^128 / 10^19 is 2^64 plus this. */
    uint64_t excess = (uint64_t)((fr_u128)-1 / TENS[PLACES]);
    for (size_t i = 0; i < count; i++)
        out[i] = fractions[i] + (uint64_t)((fr_u128)fractions[i] * excess >> 64) + nudge;
}
