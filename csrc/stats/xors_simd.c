/* Searches for a few rows of bits whose xor is far from balanced. */
#include "stats/bit_counter.h"

#include "api/structure.h"

/* Every candidate is screened on 1024 bits. One in 700 sound ones is this far from half. */
enum { ROW = FR_XOR_ROW_WORDS, SCREEN = 16, SCREEN_HALF = 32 * SCREEN, SCREEN_MARGIN = 51 };
enum { MOST_LAST = 64, MOST_DEPTH = 4 };

typedef struct {
    const uint64_t *rows;
    size_t optional, last;
    /* The start of each last row, transposed so that a lane holds one candidate. */
    uint64_t screens[SCREEN][MOST_LAST];
    int64_t chosen[MOST_DEPTH + 1], *best;
} search;

static void score(search *s, size_t last, unsigned used) {
    s->chosen[used] = (int64_t)(1 + s->optional + last);
    bit_counter counter = {0};
    for (size_t i = 0; i < ROW; i += 8 * FR_LANES(uint64_t)) {
        vu64 block[8];
        for (size_t v = 0; v < 8; v++) {
            const uint64_t *at = s->rows + i + v * FR_LANES(uint64_t);
            block[v] = v_load(at);
            for (unsigned term = 0; term <= used; term++)
                block[v] ^= v_load(at + s->chosen[term] * ROW);
        }
        add_eight(&counter, block);
    }
    int64_t excess = (int64_t)total(&counter) - 32 * ROW;
    if (FR_MAX(excess, -excess) > s->best[0]) {
        s->best[0] = FR_MAX(excess, -excess);
        for (unsigned term = 0; term <= MOST_DEPTH; term++)
            s->best[1 + term] = term <= used ? s->chosen[term] : 0;
    }
}

FR_INLINE void screen(search *s, const uint64_t *sum, unsigned used) {
    for (size_t last = 0; last < s->last; last += FR_LANES(uint64_t)) {
        bit_counter counter = {0};
        for (size_t i = 0; i < SCREEN; i += 8) {
            vu64 block[8];
            for (size_t v = 0; v < 8; v++)
                block[v] = v_load(&s->screens[i + v][last]) ^ sum[i + v];
            add_eight(&counter, block);
        }
        vu64 ones = totals(&counter);
        vu64 far =
            ((ones - (SCREEN_HALF - SCREEN_MARGIN)) | (SCREEN_HALF + SCREEN_MARGIN - ones)) >> 63;
        if (v_any(far))
            for (size_t lane = 0; lane < FR_LANES(uint64_t); lane++)
                if (far[lane])
                    score(s, last + lane, used);
    }
}

static void extend(search *s, const uint64_t *sum, size_t first, unsigned used, unsigned depth) {
    screen(s, sum, used);
    /* A bias this large ends the search: on stuck data every candidate would pass the screen. */
    for (size_t row = first; used < depth && row <= s->optional && s->best[0] < 8 * ROW; row++) {
        uint64_t next[SCREEN];
        for (size_t i = 0; i < SCREEN; i++)
            next[i] = sum[i] ^ s->rows[row * ROW + i];
        s->chosen[used] = (int64_t)row;
        extend(s, next, row + 1, used + 1, depth);
    }
}

FR_KERNEL(fr_find_biased_xor,
          (const uint64_t *rows, size_t optional, size_t last, unsigned depth, int64_t *best),
          (rows, optional, last, depth, best)) {
    search s = {.rows = rows, .optional = optional, .last = last, .best = best};
    for (size_t row = 0; row < last; row++)
        for (size_t i = 0; i < SCREEN; i++)
            s.screens[i][row] = rows[(1 + optional + row) * ROW + i];
    extend(&s, rows, 1, 0, FR_MIN(depth, MOST_DEPTH));
}
