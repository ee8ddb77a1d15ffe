/* Searches for outputs that are the product of two earlier ones, whose low bits may be hidden. */
#include "common.h"

#include "api/structure.h"

enum { BUCKETS = FR_SEARCH_TABLE, CHECKS = 6 };
/* Only data that is far from uniform gives so many candidates, and the search must end on it. */
enum { MOST_WORK = 1 << 25 };

/* The first of the odd states that show as `word`. The others follow two apart. */
FR_INLINE uint64_t first_state(uint64_t word, unsigned hidden) {
    return word << hidden | (hidden > 0);
}

/* Newton's iteration doubles the number of right bits, from three. */
FR_INLINE uint64_t inverse_of_odd(uint64_t x) {
    uint64_t inverse = x;
    for (unsigned round = 0; round < 5; round++)
        inverse *= 2 - x * inverse;
    return inverse;
}

bool fr_is_product(uint64_t product, uint64_t a, uint64_t b, unsigned width, unsigned hidden) {
    uint64_t states = fr_low_mask(hidden) / 2 + 1, mask = fr_low_mask(width);
    for (uint64_t i = 0; i < states; i++) {
        uint64_t factor = first_state(a, hidden) + 2 * i, value = factor * first_state(b, hidden);
        for (uint64_t j = 0; j < states; j++, value += 2 * factor)
            if ((value >> hidden & mask) == product)
                return true;
    }
    return false;
}

static bool holds_after(const uint64_t *x, size_t n, size_t a, size_t b, unsigned width,
                        unsigned hidden) {
    for (size_t t = 1; t <= CHECKS; t++)
        if (!fr_is_product(x[n + t], x[a + t], x[b + t], width, hidden))
            return false;
    return true;
}

bool fr_find_product(const uint64_t *x, size_t window, unsigned width, unsigned hidden,
                     uint16_t *scratch, int64_t *lags) {
    /* Chains of the window's places, counted from 1, by the low bits of their words. */
    uint16_t *first = scratch, *next = scratch + BUCKETS;
    uint64_t states = fr_low_mask(hidden) / 2 + 1, mask = fr_low_mask(width), work = 0;
    memset(first, 0, BUCKETS * sizeof *first);
    for (size_t place = 0; place < window; place++) {
        next[place] = first[x[place] % BUCKETS];
        first[x[place] % BUCKETS] = (uint16_t)(place + 1);
    }
    for (size_t a = window; a--;)
        for (uint64_t i = 0; i < states; i++) {
            uint64_t inverse = inverse_of_odd(first_state(x[a], hidden) + 2 * i);
            uint64_t quotient = first_state(x[window], hidden) * inverse;
            for (uint64_t j = 0; j < states; j++, quotient += 2 * inverse) {
                uint64_t word = quotient >> hidden & mask;
                for (size_t b = first[word % BUCKETS]; b--; b = next[b]) {
                    work += x[b] == word ? states * states : 1;
                    if (work > MOST_WORK)
                        return false;
                    if (x[b] == word && holds_after(x, window, a, b, width, hidden)) {
                        lags[0] = (int64_t)(window - FR_MAX(a, b));
                        lags[1] = (int64_t)(window - FR_MIN(a, b));
                        return true;
                    }
                }
            }
        }
    return false;
}
