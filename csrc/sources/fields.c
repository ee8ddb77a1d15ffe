/* Cuts columns out of a table. Each line gives one line, so that line numbers still hold. */
#include "sources/characters.h"

typedef struct {
    const uint8_t *start, *stop;
} span;

FR_INLINE const uint8_t *after_blanks(const uint8_t *at, uint8_t delimiter) {
    while (CLASSES[*at] == BLANK && (*at != delimiter || delimiter == ' '))
        at++;
    return at;
}

FR_INLINE bool ends_field(uint8_t character, uint8_t delimiter) {
    return character == '\n' ||
           (delimiter == ' ' ? CLASSES[character] == BLANK : character == delimiter);
}

/* Finds the field's contents, and returns what ends it; or NULL if it is badly quoted. */
FR_INLINE const uint8_t *take_field(const uint8_t *at, uint8_t delimiter, span *field) {
    if (*at == '"') {
        field->start = ++at;
        for (; *at != '"' || at[1] == '"'; at += 1 + (*at == '"'))
            if (*at == '\n')
                return NULL;
        field->stop = at++;
        at = delimiter == ' ' ? at : after_blanks(at, delimiter);
        if (!ends_field(*at, delimiter))
            return NULL;
    } else {
        for (field->start = at; !ends_field(*at, delimiter);)
            at++;
        field->stop = at;
    }
    while (field->stop > field->start && CLASSES[field->stop[-1]] == BLANK)
        field->stop--;
    return at;
}

size_t fr_cut_fields(const uint8_t *text, size_t length, uint8_t delimiter, size_t first,
                     size_t last, size_t least, size_t most, uint8_t *out, fr_text_state *state) {
    uint8_t *written = out;
    for (const uint8_t *at = text; at < text + length; at++, state->line++) {
        size_t offset = (size_t)(at - text);
        /* `used` counts up to the last field that is not empty, and `unbroken` up to the first
         * chosen one that is. */
        size_t fields = 0, used = 0, used_of_chosen = 0, unbroken = first;
        for (bool more = true; more; fields++) {
            span field;
            at = take_field(after_blanks(at, delimiter), delimiter, &field);
            if (!at) {
                set_fault(state, FR_TEXT_OPEN_QUOTE, offset);
                return 0;
            }
            size_t size = (size_t)(field.stop - field.start);
            used = size ? fields + 1 : used;
            if (size && first <= fields && fields <= last) {
                if (used_of_chosen)
                    *written++ = ' ';
                memcpy(written, field.start, size);
                written += size;
                used_of_chosen = used;
                unbroken += unbroken == fields;
            }
            at = delimiter == ' ' ? after_blanks(at, delimiter) : at;
            more = *at != '\n';
            at += more && delimiter != ' ';
        }
        bool is_ragged = fields < least || used > most;
        /* In a table of one column, "" is a cell that was left empty, and no blank line. */
        bool is_blank = !used && (most > 1 || *after_blanks(text + offset, delimiter) != '"');
        if (!is_blank && (is_ragged || !used_of_chosen || unbroken != used_of_chosen)) {
            set_fault(state, is_ragged ? FR_TEXT_OTHER_COLUMNS : FR_TEXT_EMPTY_FIELD, offset);
            return 0;
        }
        *written++ = '\n';
    }
    return (size_t)(written - out);
}

size_t fr_lines_in_run(const uint64_t *lines, size_t count, uint64_t line, uint64_t left,
                       uint64_t each, uint64_t step) {
    size_t i = 0;
    for (; i < count && lines[i] == line; i++)
        if (!--left) {
            left = each;
            line += step;
        }
    return i;
}
