/* The Burrows-Wheeler transform of a block of decimal samples. Read in a circle, the block is a row
 * of words that each end in a space. Only the rotations that start at a word need sorting. */
#include <stdlib.h>

#include "entropy/bzip2.h"

#include "api/entropy.h"

/* Words are named by their values. The two ends of a block may join into one that is no sample. */
#define JOINED 256
#define NAMES 257
#define NAME_BITS 9
#define LONGEST_WORD 7
#define RADIX_BITS 10
#define RADIX (1 << RADIX_BITS)
#define MOST_LAPS 8

/* The characters take four bits each from the top, so that spellings compare as their text does. */
typedef struct {
    uint32_t text, length;
} Spelling;

typedef struct {
    Spelling spellings[NAMES];
    uint32_t counts[NAMES];
    uint16_t words[MOST_WORDS];
    size_t length; /* in words */
    uint64_t rotations[2][MOST_WORDS + 1];
    uint8_t last[1 + MOST_CHARACTERS + 64];
    Coding coding;
} Block;

/* A place in the text. */
typedef struct {
    size_t sample;
    uint32_t offset;
} Place;

/* The end of a word, from one of its characters on. */
typedef struct {
    uint32_t text;
    uint16_t name, offset;
} Tail;

static uint32_t character(Spelling spelling, uint32_t offset) {
    return spelling.text >> (28 - 4 * offset) & 15;
}

static Spelling spell(unsigned value) {
    Spelling spelling = {(uint32_t)SPACE << 28, 1};
    do
        spelling =
            (Spelling){spelling.text >> 4 | (DIGIT_ZERO + value % 10) << 28, spelling.length + 1};
    while (value /= 10);
    return spelling;
}

/* Takes the words of the block that starts at *place, and moves that to its end. */
static bool read_block(Block *block, const uint8_t *samples, size_t n, Place *place) {
    Spelling *spellings = block->spellings, head = spellings[samples[place->sample]];
    uint32_t taken = head.length - place->offset;
    size_t i = place->sample + 1, length = 0;
    if (i == n)
        return false;
    memset(block->counts, 0, sizeof block->counts);
    for (; i + 1 < n && taken + spellings[samples[i]].length <= BLOCK_LENGTH; i++) {
        taken += spellings[samples[i]].length;
        block->counts[block->words[length++] = samples[i]]++;
    }
    Spelling cut = spellings[samples[i]];
    uint32_t kept = FR_MIN(BLOCK_LENGTH - taken, cut.length - 1);
    while (kept && character(cut, kept) == character(cut, kept - 1))
        kept++;
    spellings[JOINED] = (Spelling){(cut.text & ~(UINT32_MAX >> 4 * kept)) |
                                       head.text << 4 * place->offset >> 4 * kept,
                                   kept + head.length - place->offset};
    uint16_t name = 0;
    while (spellings[name].text != spellings[JOINED].text)
        name++;
    block->counts[block->words[length++] = name]++;
    block->length = length;
    *place = (Place){i, kept};
    return true;
}

static int compare_tails(const void *a, const void *b) {
    uint32_t x = ((const Tail *)a)->text, y = ((const Tail *)b)->text;
    return (x > y) - (x < y);
}

static size_t sort_tails(const Block *block, Tail *tails) {
    size_t count = 0;
    for (uint16_t name = 0; name < NAMES; name++)
        for (uint16_t i = 0; block->counts[name] && i < block->spellings[name].length; i++)
            tails[count++] = (Tail){block->spellings[name].text << 4 * i, name, i};
    qsort(tails, count, sizeof *tails, compare_tails);
    return count;
}

/* A rotation's key is its arithmetic code under the words' frequencies. Keys are in the order of
 * the rotations, and for independent samples of any law they are uniform, which suits a radix sort.
 * Each follows from the next, so we go round until they settle. */
static bool find_keys(Block *block, const Tail *tails, size_t tail_count) {
    uint64_t lows[NAMES], widths[NAMES], low = 0, key = 0, *keys = block->rotations[0] + 1;
    for (const Tail *tail = tails; tail < tails + tail_count; tail++)
        if (tail->offset == 0) {
            lows[tail->name] = low;
            low += widths[tail->name] = UINT64_MAX / block->length * block->counts[tail->name];
        }
    for (int lap = 0; lap < MOST_LAPS; lap++)
        for (size_t i = block->length; i--;) {
            if (lap && keys[i] == key)
                return true;
            keys[i] = key;
            uint16_t word = block->words[i];
            key = lows[word] + (uint64_t)((fr_u128)widths[word] * key >> 64);
        }
    return false;
}

/* Sorts the keys, each with the name of the word before its rotation in its lowest bits. */
static bool sort_rotations(Block *block) {
    uint64_t *keys = block->rotations[0] + 1, *spare = block->rotations[1];
    size_t n = block->length;
    uint32_t next[2][RADIX] = {{0}};
    for (size_t i = 0; i < n; i++) {
        next[0][keys[i] >> (64 - 2 * RADIX_BITS) & (RADIX - 1)]++;
        next[1][keys[i] >> (64 - RADIX_BITS)]++;
    }
    for (int pass = 0; pass < 2; pass++)
        for (uint32_t digit = 0, start = 0; digit < RADIX; digit++) {
            uint32_t count = next[pass][digit];
            next[pass][digit] = start;
            start += count;
        }
    for (size_t i = 0; i < n; i++)
        spare[next[0][keys[i] >> (64 - 2 * RADIX_BITS) & (RADIX - 1)]++] =
            keys[i] >> NAME_BITS << NAME_BITS | block->words[i];
    for (size_t i = 0; i < n; i++)
        keys[next[1][spare[i] >> (64 - RADIX_BITS)]++] = spare[i];
    keys[-1] = 0;
    size_t moves = 0;
    for (uint64_t *end = keys + 1; end < keys + n; end++) {
        uint64_t key = *end, *place = end;
        if (place[-1] <= key)
            continue;
        for (; place[-1] > key; place--)
            *place = place[-1];
        *place = key;
        if ((moves += (size_t)(end - place)) > 16 * n)
            return false;
    }
    /* Equal keys may be out of order, which matters only if different words precede them. */
    bool in_doubt = false;
    for (size_t i = 1; i < n; i++)
        in_doubt |= (keys[i] ^ keys[i - 1]) - 1 < (1 << NAME_BITS) - 1;
    return !in_doubt;
}

static uint8_t before(const Block *block, Tail tail) {
    return tail.offset ? (uint8_t)character(block->spellings[tail.name], tail.offset - 1u) : SPACE;
}

/* Rotations that start with the same tail make a group, in the order of those that start just after
 * it. That order matters only in a group where different characters come before the tail. */
static size_t transform(Block *block, const Tail *tails, size_t tail_count, unsigned *used) {
    uint8_t *last = block->last + 1, before_space[NAMES];
    uint32_t next[NAMES * LONGEST_WORD], length = 0;
    struct {
        uint16_t count, groups[LONGEST_WORD], characters[LONGEST_WORD];
    } steps[NAMES] = {{0}};
    for (uint16_t group = 0, end = 0; group < tail_count; group = end) {
        unsigned characters = 0;
        for (next[group] = length; end < tail_count && tails[end].text == tails[group].text;
             end++) {
            characters |= 1u << before(block, tails[end]);
            length += block->counts[tails[end].name];
        }
        *used |= characters;
        memset(last + next[group], before(block, tails[group]), length - next[group]);
        for (const Tail *tail = tails + group; tail < tails + end; tail++)
            if (group == 0) /* the lone space, which every word ends in */
                before_space[tail->name] = before(block, *tail);
            else if (characters & (characters - 1)) {
                uint16_t step = steps[tail->name].count++;
                steps[tail->name].groups[step] = group;
                steps[tail->name].characters[step] = before(block, *tail);
            }
    }
    for (size_t i = 0, n = block->length; i < n; i++) {
        size_t name = block->rotations[0][i + 1] & ((1 << NAME_BITS) - 1);
        last[i] = before_space[name];
        for (size_t step = steps[name].count; step--;)
            last[next[steps[name].groups[step]]++] = (uint8_t)steps[name].characters[step];
    }
    return length;
}

size_t fr_bzip2_work_size(void) {
    return sizeof(Block) / 8;
}

size_t fr_bzip2_size(const uint8_t *samples, size_t n, uint64_t *work) {
    Block *block = (Block *)work;
    for (unsigned value = 0; value < JOINED; value++)
        block->spellings[value] = spell(value);
    size_t bits = 32 + 48 + 32; /* the header, the end mark and the checksum */
    Place place = {0, 0};
    do {
        if (!read_block(block, samples, n, &place))
            return 0;
        Tail tails[NAMES * LONGEST_WORD];
        size_t tail_count = sort_tails(block, tails);
        if (!find_keys(block, tails, tail_count) || !sort_rotations(block))
            return 0;
        unsigned used = 0;
        size_t length = transform(block, tails, tail_count, &used);
        bits += fr_bzip2_block_bits(block->last + 1, length, used, &block->coding);
    } while (place.sample + 1 < n || place.offset + 1 < block->spellings[samples[n - 1]].length);
    return (bits + 7) / 8;
}
