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

FR_KERNEL_RETURNING(size_t, fr_parse_digits,
                    (const uint8_t *text, size_t length, unsigned base, uint8_t *out,
                     fr_text_state *state),
                    (text, length, base, out, state)) {
    uint8_t numerals = (uint8_t)FR_MIN(base, 10), letters = (uint8_t)(base - numerals);
    size_t count = 0, i = 0;
    for (; i + STEP <= length; i += STEP) {
        vu8 characters = (vu8)v_load(text + i);
        vu8 numeral = characters - '0', letter = (characters | 0x20) - 'a';
        vu8 is_numeral = (vu8)(numeral < numerals), is_letter = (vu8)(letter < letters);
        uint64_t gaps = v_byte_signs(
            (vu8)((characters == ' ') | (characters == ',') | (characters - '\t' <= '\r' - '\t')));
        if ((gaps | v_byte_signs(is_numeral | is_letter)) == fr_low_mask(STEP)) {
            count = append((numeral & is_numeral) | ((letter + 10) & is_letter), gaps, out, count);
            state->line += (uint64_t)__builtin_popcountll(v_byte_signs((vu8)(characters == '\n')));
        } else {
            count = parse_slowly(text, i, i + STEP, base, out, count, state);
            if (state->fault)
                return count;
        }
    }
    return parse_slowly(text, i, length, base, out, count, state);
}
