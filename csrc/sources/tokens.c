/* Tokens in any alphabet. A table for each column both checks and translates its characters. */
#include "sources/characters.h"

#include "api/tokens.h"

enum { LINE_BYTES = sizeof(uint64_t) };

FR_INLINE bool is_blank(uint8_t character) {
    return CLASSES[character] == BLANK || character == '\n';
}

size_t fr_parse_tokens(const uint8_t *text, size_t length, size_t width, size_t most,
                       const uint8_t *table, void *rows, size_t stride, uint64_t *changes,
                       fr_text_state *state) {
    size_t count = 0;
    for (size_t at = 0; at < length;) {
        if (is_blank(text[at])) {
            state->line += text[at++] == '\n';
            continue;
        }
        if (length - at <= width) {
            set_fault(state, FR_TEXT_OTHER_LENGTH, at);
            break;
        }
        uint8_t *row = (uint8_t *)rows + count * stride, *restrict symbols = row + LINE_BYTES;
        unsigned seen = 0;
#pragma GCC unroll 8
        for (size_t i = 0; i < width; i++)
            seen |= symbols[i] = table[256 * i + text[at + i]];
        size_t end = at + (seen & FR_TOKEN_CHANGED ? 0 : width);
        while (!is_blank(text[end]))
            end++;
        if (end - at < width || end - at > most) {
            set_fault(state, FR_TEXT_OTHER_LENGTH, at);
            break;
        }
        if (seen & FR_TOKEN_CHANGED) {
            if (memchr(symbols, FR_TOKEN_FOREIGN, width)) {
                set_fault(state, FR_TEXT_MALFORMED, at);
                break;
            }
            if (!changes[0]++)
                changes[1] = state->line;
        }
        memcpy(row, &state->line, LINE_BYTES);
        count++;
        at = end;
    }
    return count;
}

FR_INLINE void store_big_endian(uint8_t *out, uint32_t word) {
    word = __builtin_bswap32(word);
    memcpy(out, &word, sizeof word);
}

void fr_pack_symbols(const void *rows, size_t stride, size_t count, const uint32_t *columns,
                     const uint8_t *bits, size_t places, uint8_t *restrict out) {
    const uint8_t *symbols = (const uint8_t *)rows + LINE_BYTES;
    uint64_t held = 0;
    unsigned filled = 0;
    for (size_t row = 0; row < count; row++, symbols += stride) {
        size_t i = 0;
        while (i < places) {
            /* Four at a time, so that the chain through `held` is short. */
            uint64_t group = symbols[columns[i]];
            unsigned size = bits[i++];
            if (places - i >= 3) {
#pragma GCC unroll 3
                for (unsigned more = 0; more < 3; more++, i++) {
                    group = group << bits[i] | symbols[columns[i]];
                    size += bits[i];
                }
            }
            held = held << size | group;
            filled += size;
            store_big_endian(out, (uint32_t)(held >> (filled & 31)));
            out += filled >> 5 << 2;
            filled &= 31;
        }
    }
    store_big_endian(out, (uint32_t)(held << (32 - filled)));
}

void fr_count_symbols(const void *rows, size_t stride, size_t count, const uint32_t *columns,
                      const uint8_t *radices, size_t places, size_t most,
                      uint32_t *restrict symbols, uint32_t *restrict steps) {
    const uint8_t *now = (const uint8_t *)rows + LINE_BYTES, *before = NULL;
    for (size_t row = 0; row < count; row++, before = now, now += stride)
        for (size_t i = 0; i < places; i++) {
            int symbol = now[columns[i]];
            symbols[i * most + (size_t)symbol]++;
            if (before) {
                int step = symbol - before[columns[i]];
                steps[i * most + (size_t)(step + (radices[i] & -(step < 0)))]++;
            }
        }
}
