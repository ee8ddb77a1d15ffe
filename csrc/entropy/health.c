/* The two continuous health tests (4.4). A run or a window raises one alarm at most. */
#include "common.h"

#include "api/entropy.h"

static void raise_alarm(fr_health_test *state, uint64_t place) {
    if (state->alarms < FR_ALARMS_KEPT)
        state->places[state->alarms] = place;
    state->alarms++;
}

FR_INLINE void count_repetitions(const void *words, size_t n, uint64_t first, uint64_t cutoff,
                                 fr_health_test *state, unsigned size) {
    uint64_t value = state->value, count = state->count, greatest = state->greatest;
    for (size_t i = 0; i < n; i++) {
        uint64_t word = fr_word_at(words, i, size);
        count = (count & -(uint64_t)(word == value)) + 1;
        value = word;
        greatest = FR_MAX(greatest, count);
        if (count == cutoff)
            raise_alarm(state, first + i);
    }
    state->value = value, state->count = count, state->greatest = greatest;
}

FR_INLINE void count_proportions(const void *words, size_t n, uint64_t first, uint64_t cutoff,
                                 uint64_t window, fr_health_test *state, unsigned size) {
    for (size_t start = 0, end; start < n; start = end) {
        uint64_t seen = (first + start) % window;
        end = FR_MIN(start + window - seen, n);
        if (!seen)
            state->value = fr_word_at(words, start, size), state->count = 0;
        uint64_t value = state->value, before = state->count, count = before;
        for (size_t i = start; i < end; i++)
            count += fr_word_at(words, i, size) == value;
        state->count = count, state->greatest = FR_MAX(state->greatest, count);
        if (before < cutoff && cutoff <= count) {
            while ((before += fr_word_at(words, start, size) == value) < cutoff)
                start++;
            raise_alarm(state, first + start);
        }
    }
}

void fr_count_repetitions(const void *words, unsigned size, size_t n, uint64_t first,
                          uint64_t cutoff, fr_health_test *state) {
    FR_BY_SIZE(size, count_repetitions, words, n, first, cutoff, state);
}

void fr_count_proportions(const void *words, unsigned size, size_t n, uint64_t first,
                          uint64_t cutoff, uint64_t window, fr_health_test *state) {
    FR_BY_SIZE(size, count_proportions, words, n, first, cutoff, window, state);
}
