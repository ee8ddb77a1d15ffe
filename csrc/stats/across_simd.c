/* Comparing streams with one another. */
#include "simd/kernel.h"

#include <math.h>

#include "api/across.h"

#define DEFINE_STEPS(type)                                                                         \
    FR_INLINE void steps_##type(const type *restrict x, size_t count, bool of_xor, type range,     \
                                unsigned shift, uint8_t *restrict steps) {                         \
        if (of_xor) {                                                                              \
            for (size_t i = 0; i + 1 < count; i++)                                                 \
                steps[i] = (uint8_t)(sizeof *x > 1 ? __builtin_popcountll(x[i] ^ x[i + 1])         \
                                                   : (uint8_t)(x[i] ^ x[i + 1]));                  \
            return;                                                                                \
        }                                                                                          \
        for (size_t i = 0; i + 1 < count; i++) {                                                   \
            type gap = (type)(FR_MAX(x[i], x[i + 1]) - FR_MIN(x[i], x[i + 1]));                    \
            steps[i] = (uint8_t)(FR_MIN(gap, (type)(range - gap)) >> shift);                       \
        }                                                                                          \
    }
DEFINE_STEPS(uint8_t)
DEFINE_STEPS(uint16_t)
DEFINE_STEPS(uint32_t)
DEFINE_STEPS(uint64_t)

FR_KERNEL(fr_step_symbols,
          (const void *words, unsigned size, size_t count, bool of_xor, uint64_t range,
           unsigned shift, uint8_t *steps),
          (words, size, count, of_xor, range, shift, steps)) {
    if (size == 1)
        steps_uint8_t(words, count, of_xor, (uint8_t)range, shift, steps);
    else if (size == 2)
        steps_uint16_t(words, count, of_xor, (uint16_t)range, shift, steps);
    else if (size == 4)
        steps_uint32_t(words, count, of_xor, (uint32_t)range, shift, steps);
    else
        steps_uint64_t(words, count, of_xor, range, shift, steps);
}

FR_INLINE uint64_t hash_of(uint64_t key) {
    return key * 0x9E3779B97F4A7C15u;
}

/* The hash's top bits choose a word of the filter, and three lower fields a bit of it each. */
FR_INLINE unsigned filter_bit(uint64_t hash, unsigned field) {
    return hash >> (38 - 6 * field) & 63;
}

FR_KERNEL(fr_filter_add, (uint64_t *filter, unsigned bits, const uint64_t *keys, size_t count),
          (filter, bits, keys, count)) {
    for (size_t i = 0; i < count; i++)
        for (unsigned field = 0; field < 3; field++)
            filter[hash_of(keys[i]) >> (64 - bits)] |= 1ull << filter_bit(hash_of(keys[i]), field);
}

FR_KERNEL_RETURNING(size_t, fr_filter_scan,
                    (const uint64_t *filter, unsigned bits, const uint8_t *symbols, size_t count,
                     unsigned shift, uint64_t *hits, size_t capacity),
                    (filter, bits, symbols, count, shift, hits, capacity)) {
    size_t found = 0;
    uint64_t key = 0;
    for (size_t i = 0; i < count; i++) {
        key = (key << shift) + symbols[i];
        uint64_t hash = hash_of(key), word = filter[hash >> (64 - bits)];
        if (__builtin_expect(word >> filter_bit(hash, 0) & 1, 0) &&
            word >> filter_bit(hash, 1) & word >> filter_bit(hash, 2) & 1) {
            if (found == capacity)
                break;
            hits[2 * found] = key;
            hits[2 * found++ + 1] = i;
        }
    }
    return found;
}

FR_INLINE void bet_on_columns(const uint8_t *cells, size_t streams, size_t length,
                              const uint8_t *guesses, size_t ways, size_t columns, uint32_t boost,
                              uint32_t *scratch, double *fractions, int64_t *doublings,
                              unsigned kinds) {
    size_t bets = ways * columns;
    /* Each bet's stakes are stored twice over, so that any rotation of them is contiguous. */
    for (size_t i = 0; i < 2 * kinds * bets; i++)
        scratch[i] = 1;
    for (size_t bet = 0; bet < bets; bet++)
        fractions[bet] = 1, doublings[bet] = 0;
    for (size_t k = 0; k < streams; k++, cells += length) {
        uint32_t counts[256];
        memset(counts, 0, kinds * sizeof *counts);
        for (size_t i = 0; i < length; i++)
            counts[cells[i]]++;
        for (size_t way = 0, bet = 0; way < ways; way++)
            for (size_t t = 0; t < columns; t++, bet++) {
                uint32_t *stakes = scratch + 2 * kinds * bet;
                size_t turn = kinds - *guesses++, place = turn + cells[t];
                uint64_t staked = 0;
                for (size_t cell = 0; cell < kinds; cell++)
                    staked += (uint64_t)counts[cell] * stakes[turn + cell];
                fractions[bet] *=
                    (double)(int64_t)(stakes[place] * length) / (double)(int64_t)staked;
                stakes[place < kinds ? place + kinds : place - kinds] = stakes[place] += boost;
            }
        for (size_t bet = 0; k % 16 == 15 && bet < bets; bet++) {
            int exponent;
            fractions[bet] = frexp(fractions[bet], &exponent);
            doublings[bet] += exponent;
        }
    }
}

FR_KERNEL(fr_bet_on_columns,
          (const uint8_t *cells, size_t streams, size_t length, const uint8_t *guesses, size_t ways,
           size_t columns, unsigned kinds, uint32_t boost, uint32_t *scratch, double *fractions,
           int64_t *doublings),
          (cells, streams, length, guesses, ways, columns, kinds, boost, scratch, fractions,
           doublings)) {
    if (kinds == 2)
        bet_on_columns(cells, streams, length, guesses, ways, columns, boost, scratch, fractions,
                       doublings, 2);
    else
        bet_on_columns(cells, streams, length, guesses, ways, columns, boost, scratch, fractions,
                       doublings, kinds);
}
