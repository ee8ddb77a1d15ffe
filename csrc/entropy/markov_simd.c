/* The MultiMMC predictor (6.3.9): Markov models of orders 1 to 16. */
#include "entropy/markov.h"

#include "entropy/scoreboard.h"

FR_INLINE void predict_bits(const uint8_t *bits, size_t n, size_t limit, BitModels *models,
                            Scoreboard *board) {
    size_t history = 0, pairs = 0;
    int32_t leads[ORDERS][64] = {{0}};
    for (size_t start = 0; start < n; start += 64) {
        for (size_t i = start; i < FR_MIN(start + 64, n); i++) {
            int32_t bit = bits[i], step = 4 * bit - 2;
#pragma GCC unroll 16
            for (size_t order = 1; order < ORDERS; order++) {
                if (start == 0 && i < order)
                    break;
                int32_t *lead = models->leads + (1 << order) + (history & ((1u << order) - 1));
                leads[order - 1][i - start] = *lead;
                *lead = (*lead + step) | 1;
            }
            if (i >= ORDERS) {
                uint32_t *counts = models->counts[history & ((1 << ORDERS) - 1)];
                leads[ORDERS - 1][i - start] =
                    2 * (int32_t)(counts[1] - counts[0]) + ((counts[0] | counts[1]) != 0);
                bool known = counts[bit], enters = !known & (pairs < limit);
                counts[bit] += known | enters;
                if (pairs < limit)
                    pairs += enters;
            }
            history = 2 * history + (size_t)bit;
        }
        uint64_t hits[ORDERS], ones = ~equal_bytes(bits + start, (const uint8_t[64]){0});
        for (unsigned d = 0; d < ORDERS; d++) {
            uint64_t for_one = 0, for_zero = 0;
            for (unsigned i = 0; i < 64; i += FR_LANES(int32_t)) {
                vi32 lead = (vi32)v_load(&leads[d][i]);
                for_one |= v_signs32((vu32)-lead) << i;
                for_zero |= v_signs32((vu32)lead) << i;
            }
            hits[d] = ((for_one & ones) | (for_zero & ~ones)) & within(start, 0, n);
        }
        score_block(board, hits, ORDERS);
    }
}

FR_INLINE uint32_t slot_of(uint32_t key) {
    return key * 0x9E3779B1u >> (32 - SLOT_BITS);
}

/* Runs one order over its contexts, and leaves in their place those of the next order. A pair that
 * found no room here can find none there as a context, for longer tuples fill a model sooner. */
FR_INLINE size_t run_order(const uint8_t *following, size_t n, size_t limit, Model *model,
                           Context *contexts, size_t count, size_t order, uint64_t *hits) {
    size_t kept = 0, pairs = 0;
    memset(model, 0, sizeof *model);
    for (size_t c = 0; c < count && contexts[c].start + order < n; c++) {
        Context context = contexts[c], soon = contexts[FR_MIN(c + 12, count - 1)];
        __builtin_prefetch(&model->favourites[soon.name]);
        __builtin_prefetch(&model->pairs[slot_of(soon.name << 8 | following[soon.start])]);
        size_t i = context.start + order;
        uint8_t value = following[context.start];
        uint64_t favourite = model->favourites[context.name];
        hits[i / 64 * ORDERS] |= (uint64_t)((favourite != 0) & ((uint8_t)favourite == value))
                                 << i % 64;
        uint32_t key = context.name << 8 | value, slot = slot_of(key);
        while (model->pairs[slot].key != key && model->pairs[slot].count)
            slot = (slot + 1) % SLOTS;
        if (!model->pairs[slot].count) {
            if (pairs == limit)
                continue;
            pairs++;
            model->pairs[slot].key = key;
        }
        uint64_t claim = (uint64_t)++model->pairs[slot].count << 8 | value;
        model->favourites[context.name] = FR_MAX(favourite, claim);
        contexts[kept++] = (Context){context.start, slot};
    }
    return kept;
}

FR_INLINE void predict_symbols(const uint8_t *symbols, size_t n, size_t limit, Model *model,
                               Scoreboard *board) {
    Context *contexts = (Context *)(model + 1);
    uint64_t *hits = (uint64_t *)(contexts + n);
    for (uint32_t i = 0; i < n; i++)
        contexts[i] = (Context){i, symbols[i]};
    for (size_t order = 1, count = n; order <= ORDERS; order++)
        count =
            run_order(symbols + order, n, limit, model, contexts, count, order, hits + order - 1);
    for (size_t start = 0; start < n; start += 64)
        score_block(board, hits + start / 64 * ORDERS, ORDERS);
}

FR_KERNEL(fr_predict_by_markov,
          (const uint8_t *symbols, size_t n, unsigned k, size_t limit, uint64_t *work,
           int64_t *tally),
          (symbols, n, k, limit, work, tally)) {
    Scoreboard board = {0};
    if (k == 2)
        predict_bits(symbols, n, limit, (BitModels *)work, &board);
    else
        predict_symbols(symbols, n, limit, (Model *)work, &board);
    write_tally(&board, tally);
}
