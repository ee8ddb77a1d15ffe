/* The predictors that guess from recent samples: MultiMCW (6.3.7) and lag (6.3.8). */
#include "entropy/scoreboard.h"

#define WINDOWS 4
#define LAGS 128

typedef struct {
    size_t size;
    int16_t counts[256];
    uint8_t mode;
    int16_t second; /* no other value is counted more often than this */
} Window;

/* The commonest value of the window that ends at `last`; of several, the one seen last. */
FR_INLINE void find_mode(Window *window, const uint8_t *last, unsigned k) {
    int16_t most = 0, second = 0;
    for (unsigned value = 0; value < k; value++)
        most = FR_MAX(most, window->counts[value]);
    while (window->counts[*last] != most)
        last--;
    window->mode = *last;
    for (uint16_t value = 0; value < (uint16_t)k; value++) {
        int16_t count = window->counts[value] & (int16_t)-(value != *last);
        second = FR_MAX(second, count);
    }
    window->second = second;
}

FR_INLINE uint64_t slide(Window *window, const uint8_t *symbols, size_t start, size_t end,
                         unsigned k) {
    int16_t *counts = window->counts;
    uint64_t hits = 0;
    for (size_t i = start; i < end; i++) {
        uint8_t value = symbols[i], mode = window->mode;
        hits |= (uint64_t)(value == mode) << (i - start);
        if (i >= window->size)
            counts[symbols[i - window->size]]--;
        int16_t count = ++counts[value] & (int16_t)-(value != mode);
        window->second = FR_MAX(window->second, count);
        if (window->second >= counts[mode]) {
            bool mode_left = i >= window->size && symbols[i - window->size] == mode;
            if (mode_left)
                find_mode(window, symbols + i, k);
            else if (count >= counts[mode])
                window->mode = value;
        }
    }
    return hits;
}

/* The sizes are odd, so bits cannot tie, and the count of ones says all. */
FR_INLINE uint64_t slide_over_bits(Window *window, const uint8_t *bits, size_t start, size_t end) {
    uint8_t guesses[64] = {0};
    size_t ones = (size_t)window->counts[1], size = window->size;
    for (size_t i = start; i < end; i++) {
        guesses[i - start] = ones > size / 2;
        ones += (size_t)(bits[i] - (i >= size ? bits[i - size] : 0));
    }
    window->counts[1] = (int16_t)ones;
    return equal_bytes(guesses, bits + start);
}

FR_KERNEL(fr_predict_by_windows, (const uint8_t *symbols, size_t n, unsigned k, int64_t *tally),
          (symbols, n, k, tally)) {
    Window windows[WINDOWS] = {{.size = 63}, {.size = 255}, {.size = 1023}, {.size = 4095}};
    Scoreboard board = {0};
    for (size_t start = 0; start < n; start += 64) {
        uint64_t hits[WINDOWS];
        size_t end = FR_MIN(start + 64, n);
        for (unsigned w = 0; w < WINDOWS; w++) {
            hits[w] = k == 2 ? slide_over_bits(&windows[w], symbols, start, end)
                             : slide(&windows[w], symbols, start, end, k);
            hits[w] &= within(start, windows[w].size, n);
        }
        score_block(&board, hits, WINDOWS);
    }
    write_tally(&board, tally);
}

FR_KERNEL(fr_predict_by_lags, (const uint8_t *symbols, size_t n, int64_t *tally),
          (symbols, n, tally)) {
    Scoreboard board = {0};
    for (size_t start = 0; start < n; start += 64) {
        uint64_t hits[LAGS];
        for (unsigned lag = 1; lag <= LAGS; lag++)
            hits[lag - 1] = equal_bytes(symbols + start, symbols + start - lag);
        if (start < LAGS || start + 64 > n)
            for (unsigned lag = 1; lag <= LAGS; lag++)
                hits[lag - 1] &= within(start, lag, n);
        score_block(&board, hits, LAGS);
    }
    write_tally(&board, tally);
}
