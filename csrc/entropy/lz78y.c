/* The LZ78Y predictor (6.3.10), without counting under each of its 16 contexts.
 *
 * It guesses the value with the greatest count under any context of the dictionary. A context's
 * count can never pass that of a shorter one that it ends with, so the counts under the shortest
 * decide. A longer context only breaks a tie, and only if it came before every occurrence of the
 * value. So it is enough to remember, for each pair of values, which contexts did. */
#include "common.h"

#include "api/entropy.h"

#define LONGEST 16
#define SLOT_BITS 18

/* A context is named by its length and by the place of the sample that followed it. */
typedef struct {
    uint32_t place, length;
} Context;

typedef struct {
    uint32_t count, first;
    uint32_t lengths; /* bit j - 1: the context of length j at `first` is known, and always came */
} Follower;

/* What has followed the contexts that end in one value. */
typedef struct {
    Context shortest;
    uint32_t tied; /* how many values are favourites, with the greatest count */
    uint8_t favourites[256];
    Follower followers[256];
} Ending;

typedef struct {
    Context dictionary[1 << SLOT_BITS];
    Ending endings[256];
} Memory;

FR_INLINE fr_u128 history(const uint8_t *symbols, size_t place) {
    return (fr_u128)fr_load64(symbols + place - 8) << 64 | fr_load64(symbols + place - 16);
}

/* How many of the 16 samples before two places agree, counting backward. */
FR_INLINE unsigned agreement(const uint8_t *symbols, size_t a, size_t b) {
    fr_u128 differ = history(symbols, a) ^ history(symbols, b);
    uint64_t near = (uint64_t)(differ >> 64), far = (uint64_t)differ;
    return (unsigned)(near ? __builtin_clzll(near) : far ? 64 + __builtin_clzll(far) : 128) / 8;
}

/* The context's slot, or the empty one where it belongs. */
FR_INLINE Context *look_up(Memory *memory, const uint8_t *symbols, size_t place, unsigned length) {
    fr_u128 key = history(symbols, place) >> 8 * (LONGEST - length);
    uint64_t hash =
        fr_mix64((uint64_t)key + ((uint64_t)(key >> 64) + length) * 0x9E3779B97F4A7C15u);
    for (;; hash++) {
        Context *slot = &memory->dictionary[hash % (1 << SLOT_BITS)];
        if (!slot->length || (slot->length == length &&
                              history(symbols, slot->place) >> 8 * (LONGEST - length) == key))
            return slot;
    }
}

/* Enters the contexts before `place`, longest first. A known one entered with all its endings. */
FR_INLINE size_t enter(Memory *memory, const uint8_t *symbols, uint32_t place, size_t room) {
    Context *shortest = &memory->endings[symbols[place - 1]].shortest;
    for (unsigned length = LONGEST; length && room; length--, room--) {
        Context *slot = look_up(memory, symbols, place, length);
        if (slot->length)
            break;
        *slot = (Context){place, length};
        if (!shortest->length || length < shortest->length)
            *shortest = *slot;
    }
    return room;
}

FR_INLINE uint32_t lengths_that_hold(const Follower *follower, const uint8_t *symbols, size_t i) {
    if (follower->lengths == 1)
        return 1;
    return follower->lengths & ((1u << agreement(symbols, follower->first, i)) - 1);
}

/* Among the values with the greatest count: the longest context, and then the greatest value. */
FR_INLINE int guess(const Ending *ending, const uint8_t *symbols, size_t i) {
    if (ending->tied == 1)
        return ending->favourites[0];
    int best = -1;
    for (unsigned f = 0; f < ending->tied; f++) {
        uint8_t value = ending->favourites[f];
        int length = 32 - __builtin_clz(lengths_that_hold(&ending->followers[value], symbols, i));
        best = FR_MAX(best, length << 8 | value);
    }
    return best < 0 ? best : best & 255;
}

FR_INLINE void learn(Memory *memory, Ending *ending, const uint8_t *symbols, uint32_t i) {
    uint8_t value = symbols[i], favourite = ending->favourites[0];
    Follower *follower = &ending->followers[value];
    uint32_t most = ending->followers[favourite].count, count = ++follower->count;
    if (count == 1) {
        follower->first = i;
        for (unsigned length = 1; length <= LONGEST; length++)
            follower->lengths |= (uint32_t)(look_up(memory, symbols, i, length)->length != 0)
                                 << (length - 1);
    } else if (follower->lengths != 1)
        follower->lengths = lengths_that_hold(follower, symbols, i);
    /* One test, which seldom holds, where two would each be a coin toss. */
    uint32_t stays_alone = (value == favourite) & (ending->tied == 1);
    if ((count & (stays_alone - 1)) >= FR_MAX(most, 1)) {
        ending->tied = count > most ? 0 : ending->tied;
        ending->favourites[ending->tied++] = value;
    }
}

size_t fr_lz78y_work_size(void) {
    return sizeof(Memory) / 8;
}

void fr_predict_by_lz78y(const uint8_t *symbols, size_t n, size_t limit, uint64_t *work,
                         int64_t *tally) {
    Memory *memory = (Memory *)work;
    int64_t correct = 0, run = 0, longest_run = 0;
    size_t room = limit;
    for (uint32_t i = LONGEST; i < n; i++) {
        room = enter(memory, symbols, i, room);
        Ending *ending = &memory->endings[symbols[i - 1]];
        Context shortest = ending->shortest;
        int64_t hit = 0;
        /* The shortest has length 1, unless the dictionary filled before or while it entered. */
        if (shortest.length == 1 ||
            (shortest.length && agreement(symbols, shortest.place, i) >= shortest.length)) {
            hit = guess(ending, symbols, i) == symbols[i];
            learn(memory, ending, symbols, i);
        }
        correct += hit;
        run = (run + 1) & -hit;
        longest_run = FR_MAX(longest_run, run);
    }
    tally[0] = correct;
    tally[1] = longest_run;
}
