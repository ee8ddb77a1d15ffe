/* What the text parsers share. */
#ifndef FR_CHARACTERS_H
#define FR_CHARACTERS_H

#include "common.h"

#include "api/text.h"

/* A digit's class is DIGIT plus its value. */
enum { OTHER, BLANK, NEWLINE, COMMA, DIGIT = 16 };

// clang-format off
static const uint8_t CLASSES[256] = {
    [' '] = BLANK, ['\t'] = BLANK, ['\r'] = BLANK, ['\v'] = BLANK, ['\f'] = BLANK,
    [0x1A] = BLANK, /* the end-of-file mark of DOS */
    ['\n'] = NEWLINE, [','] = COMMA, [';'] = COMMA,
    ['0'] = DIGIT, DIGIT + 1, DIGIT + 2, DIGIT + 3, DIGIT + 4,
    DIGIT + 5, DIGIT + 6, DIGIT + 7, DIGIT + 8, DIGIT + 9,
    ['A'] = DIGIT + 10, DIGIT + 11, DIGIT + 12, DIGIT + 13, DIGIT + 14, DIGIT + 15,
    ['a'] = DIGIT + 10, DIGIT + 11, DIGIT + 12, DIGIT + 13, DIGIT + 14, DIGIT + 15,
};
// clang-format on

/* The value of a digit; above 15 for any other character. */
FR_INLINE unsigned digit_value(uint8_t character) {
    return CLASSES[character] ^ DIGIT;
}

FR_INLINE bool is_separator(uint8_t character) {
    return CLASSES[character] != OTHER && CLASSES[character] < DIGIT;
}

/* Whether `text` starts with the 0x, 0o or 0b of `base`. It must not be the block's last byte. */
FR_INLINE bool has_prefix(const uint8_t *text, unsigned base) {
    uint8_t letter = base == 16 ? 'x' : base == 8 ? 'o' : 'b';
    return base != 10 && (text[1] | 0x20) == letter && text[0] == '0';
}

FR_INLINE void set_fault(fr_text_state *state, unsigned fault, size_t offset) {
    state->fault = fault;
    state->offset = offset;
}

#endif
