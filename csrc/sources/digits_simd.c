/* Text in which each digit stands alone: bits, decimal digits, and runs of hex. */
#include "simd/kernel.h"

#include "sources/characters.h"

enum { STEP = FR_VECTOR_BYTES };

/* Byte by byte, from `start` to `stop`: for the tail, and for whatever is unusual. */
static size_t parse_slowly(const uint8_t *text, size_t start, size_t stop, unsigned base,
                           uint8_t *out, size_t count, fr_text_state *state) {
    for (size_t i = start; i < stop; i++) {
        if (digit_value(text[i]) < base) {
            out[count++] = (uint8_t)digit_value(text[i]);
        } else if (is_separator(text[i])) {
            state->line += text[i] == '\n';
        } else if (i && has_prefix(text + i - 1, base) && (i == 1 || is_separator(text[i - 2]))) {
            count--;
        } else {
            set_fault(state, FR_TEXT_MALFORMED, i);
            break;
        }
    }
    return count;
}

/* Appends the bytes of `values` that are not marked in `gaps`. */
FR_INLINE size_t append(vu8 values, uint64_t gaps, uint8_t *out, size_t count) {
    v_store(out + count, (vu64)values);
    if (!gaps)
        return count + STEP;
    uint8_t bytes[2 * STEP] = {0};
    v_store(bytes, (vu64)values);
    unsigned skipped = 0;
    if (__builtin_popcountll(gaps) <= STEP / 4) {
        for (; gaps; gaps &= gaps - 1, skipped++) {
            unsigned gap = (unsigned)__builtin_ctzll(gaps);
            v_store(out + count + gap - skipped, v_load(bytes + gap + 1));
        }
        return count + STEP - skipped;
    }
    for (uint64_t kept = ~gaps & fr_low_mask(STEP); kept; kept &= kept - 1)
        out[count++] = bytes[__builtin_ctzll(kept)];
    return count;
}

/* The values of the characters that are digits of `base`. `marks` gets a bit for each of those. */
FR_INLINE vu8 digits_in(vu8 characters, unsigned base, uint64_t *marks) {
    uint8_t numerals = (uint8_t)FR_MIN(base, 10), letters = (uint8_t)(base - numerals);
    vu8 numeral = characters - '0', letter = (characters | 0x20) - 'a';
    vu8 is_numeral = (vu8)(numeral < numerals), is_letter = (vu8)(letter < letters);
    *marks = v_byte_signs(is_numeral | is_letter);
    return (numeral & is_numeral) | ((letter + 10) & is_letter);
}

FR_INLINE uint64_t blanks_in(vu8 characters) {
    return v_byte_signs((vu8)((characters == ' ') | (characters - '\t' <= '\r' - '\t')));
}

FR_INLINE uint64_t lines_in(vu8 characters) {
    return (uint64_t)__builtin_popcountll(v_byte_signs((vu8)(characters == '\n')));
}

FR_KERNEL_RETURNING(size_t, fr_parse_digits,
                    (const uint8_t *text, size_t length, unsigned base, uint8_t *out,
                     fr_text_state *state),
                    (text, length, base, out, state)) {
    size_t count = 0, i = 0;
    for (; i + STEP <= length; i += STEP) {
        vu8 characters = (vu8)v_load(text + i);
        uint64_t marks, gaps = blanks_in(characters) | v_byte_signs((vu8)(characters == ','));
        vu8 digits = digits_in(characters, base, &marks);
        if ((gaps | marks) == fr_low_mask(STEP)) {
            count = append(digits, gaps, out, count);
            state->line += lines_in(characters);
        } else {
            count = parse_slowly(text, i, i + STEP, base, out, count, state);
            if (state->fault)
                return count;
        }
    }
    return parse_slowly(text, i, length, base, out, count, state);
}

FR_KERNEL_RETURNING(size_t, fr_parse_hex_pairs,
                    (const uint8_t *text, size_t length, uint8_t *out, fr_text_state *state),
                    (text, length, out, state)) {
    size_t count = 0;
    uint64_t lines = 0, last_mark = 0, last_start = 0, all = fr_low_mask(STEP);
    for (size_t i = 0; i < length; i += STEP) {
        uint8_t tail[STEP + 1];
        const uint8_t *at = text + i;
        if (length - i <= STEP)
            at = memcpy(memset(tail, ' ', sizeof tail), at, length - i);
        vu8 characters = (vu8)v_load(at);
        uint64_t marks, next_marks;
        vu8 bytes = digits_in(characters, 16, &marks) << 4;
        bytes |= digits_in((vu8)v_load(at + 1), 16, &next_marks);
        uint64_t starts = marks & ~(marks << 1 | last_mark);
        uint64_t pairs = (starts | starts << 1 | last_start) & all;
        if (marks != pairs || (marks | blanks_in(characters)) != all)
            return 0;
        count = append(bytes, ~starts & all, out, count);
        lines += lines_in(characters);
        last_mark = marks >> (STEP - 1);
        last_start = starts >> (STEP - 1);
    }
    if (count) {
        state->line += lines;
        state->values_on_line = 1;
        state->commas_since_value = 0;
    }
    return count;
}
