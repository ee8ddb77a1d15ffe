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
    decimal number;
    if (!take_decimal(in, &number))
        return FR_TEXT_MALFORMED;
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

FR_INLINE size_t parse(cursor in, bool one_a_line, uint64_t *restrict values,
                       uint64_t *restrict lines, fr_text_state *saved, kind kind) {
    const uint8_t *text = in.at;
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
