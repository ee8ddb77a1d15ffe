/* How many bits bzip2 codes a sorted block in: move-to-front, runs of zeros, and then the best of
 * up to six Huffman tables for each group of 50 codes. Every tie is broken as bzip2 1.0 does. */
#include "entropy/bzip2.h"

#include "entropy/flags.h"

#define MOST_TABLES 6
#define CODES 16 /* two for runs, ten ranks and the end mark, rounded up to a vector */
#define ROUNDS 4
#define NIBBLES 0x1111111111111111u

typedef uint8_t Bytes16 __attribute__((vector_size(16)));
typedef int16_t Costs __attribute__((vector_size(16)));

/* Moves an item to the front of a list of nibbles, and returns where it was. */
FR_INLINE unsigned move_to_front(uint64_t *list, uint64_t item) {
    uint64_t differ = *list ^ item * NIBBLES, found = (differ - NIBBLES) & (~differ & 8 * NIBBLES);
    uint64_t moved = found ^ (found - 1);
    *list = ((*list << 4 | item) & moved) | (*list & ~moved);
    return (unsigned)__builtin_ctzll(found) / 4;
}

/* A run is coded as the bits of its length + 1, from the lowest, less the top one. */
FR_INLINE uint8_t *code_run(uint8_t *code, size_t length) {
    size_t bits = length + 1;
    for (; bits >> 7; bits >>= 1)
        *code++ = bits & 1;
    uint64_t spread = bits * 0x0002040810204081u & 0x0101010101010101u;
    memcpy(code, &spread, sizeof spread);
    size_t smeared = bits | bits >> 1; /* counting leading zeros is slower on AMD */
    smeared |= smeared >> 2;
    return code + (__builtin_popcountll(smeared | smeared >> 4) - 1);
}

FR_INLINE size_t make_codes(uint8_t *last, size_t length, unsigned used, uint8_t *codes) {
    uint64_t list = 0;
    for (unsigned c = CHARACTERS_END; c--;)
        list = used >> c & 1 ? list << 4 | c : list;
    last[-1] = list & 15;
    uint8_t *code = codes;
    size_t run_start = 0;
    for (size_t start = 0; start < length; start += 64) {
        uint64_t changes = ~equal_bytes(last + start, last + start - 1) & within(start, 0, length);
        for (; changes; changes &= changes - 1) {
            size_t i = start + (size_t)__builtin_ctzll(changes);
            code = code_run(code, i - run_start);
            *code++ = (uint8_t)(move_to_front(&list, last[i]) + 1);
            run_start = i + 1;
        }
    }
    code = code_run(code, length - run_start);
    *code++ = (uint8_t)(__builtin_popcount(used) + 1);
    return (size_t)(code - codes);
}

FR_INLINE size_t count_groups(Coding *coding, size_t length, uint32_t *totals) {
    Bytes16 one_at[CODES + 1] = {0}; /* the last is for the padding */
    for (unsigned c = 0; c < CODES; c++)
        one_at[c][c] = 1;
    size_t groups = (length + GROUP - 1) / GROUP;
    memset(coding->codes + length, CODES, GROUP);
    for (size_t g = 0; g < groups; g++) {
        Bytes16 counts = {0};
#pragma GCC unroll 50
        for (size_t i = 0; i < GROUP; i++)
            counts += one_at[coding->codes[g * GROUP + i]];
        memcpy(coding->counts[g], &counts, sizeof counts);
        for (unsigned c = 0; c < CODES; c++)
            totals[c] += coding->counts[g][c];
    }
    return groups;
}

/* A binary heap of nodes. A weight has the depth of its subtree in its lowest byte. */
typedef struct {
    uint32_t weights[2 * CODES];
    unsigned nodes[CODES + 1], size;
} Heap;

static void push(Heap *heap, unsigned node) {
    unsigned i = ++heap->size;
    for (; i > 1 && heap->weights[node] < heap->weights[heap->nodes[i / 2]]; i /= 2)
        heap->nodes[i] = heap->nodes[i / 2];
    heap->nodes[i] = node;
}

static unsigned pop(Heap *heap) {
    unsigned *nodes = heap->nodes, least = nodes[1], node = nodes[heap->size--], i = 1;
    for (unsigned child; (child = 2 * i) <= heap->size; i = child) {
        child +=
            child < heap->size && heap->weights[nodes[child + 1]] < heap->weights[nodes[child]];
        if (heap->weights[node] < heap->weights[nodes[child]])
            break;
        nodes[i] = nodes[child];
    }
    nodes[i] = node;
    return least;
}

/* Huffman's lengths. With 13 codes at most, none can reach bzip2's limit of 17 bits. */
static void fit_table(const uint32_t *counts, unsigned codes, Costs *lengths, unsigned table) {
    Heap heap = {0};
    unsigned parents[2 * CODES] = {0}, node = 0;
    for (; node < codes; node++) {
        heap.weights[node] = FR_MAX(counts[node], 1) << 8;
        push(&heap, node);
    }
    for (; heap.size > 1; node++) {
        unsigned a = pop(&heap), b = pop(&heap);
        uint32_t x = heap.weights[a], y = heap.weights[b];
        parents[a] = parents[b] = node;
        heap.weights[node] = ((x >> 8) + (y >> 8)) << 8 | (FR_MAX(x & 255, y & 255) + 1);
        push(&heap, node);
    }
    for (unsigned c = 0; c < codes; c++) {
        lengths[c][table] = 0;
        for (node = c; parents[node]; node = parents[node])
            lengths[c][table]++;
    }
}

/* At first each table is free for a stretch of the codes, with an equal share of the counts. */
static void first_tables(const uint32_t *totals, size_t left, unsigned codes, unsigned tables,
                         Costs *lengths) {
    for (unsigned made = 0, first = 0, end = 0; made < tables; made++, first = end) {
        size_t share = 0;
        while (share < left / (tables - made) && end < codes)
            share += totals[end++];
        if (end > first + 1 && made % 2 && made + 1 < tables)
            share -= totals[--end];
        for (unsigned c = 0; c < codes; c++)
            lengths[c][tables - 1 - made] = first <= c && c < end ? 0 : 15;
        left -= share;
    }
}

FR_INLINE unsigned best_table(const uint8_t *counts, const Costs *lengths, unsigned codes,
                              unsigned tables) {
    Costs costs = {0};
    for (unsigned c = 0; c < codes; c++)
        costs += lengths[c] * (int16_t)counts[c];
    costs = costs * 8 + (Costs){0, 1, 2, 3, 4, 5, 6, 7};
    int16_t best = costs[0];
    for (unsigned table = 1; table < MOST_TABLES; table++)
        best = table < tables ? FR_MIN(best, costs[table]) : best;
    return best & 7;
}

FR_KERNEL_RETURNING(size_t, fr_bzip2_block_bits,
                    (uint8_t *last, size_t length, unsigned used, Coding *coding),
                    (last, length, used, coding)) {
    length = make_codes(last, length, used, coding->codes);
    unsigned codes = (unsigned)__builtin_popcount(used) + 2;
    unsigned tables = 2u + (length >= 200) + (length >= 600) + (length >= 1200) + (length >= 2400);
    uint32_t totals[CODES] = {0}, counts[MOST_TABLES][CODES];
    size_t groups = count_groups(coding, length, totals), bits = 0;
    Costs lengths[CODES] = {0};
    first_tables(totals, length, codes, tables, lengths);
    for (int round = 1; round <= ROUNDS; round++) {
        uint64_t recent_tables = 0x543210;
        memset(counts, 0, sizeof counts);
        for (size_t g = 0; g < groups; g++) {
            unsigned table = best_table(coding->counts[g], lengths, codes, tables);
            for (unsigned c = 0; c < CODES; c++)
                counts[table][c] += coding->counts[g][c];
            if (round == ROUNDS)
                bits += move_to_front(&recent_tables, table) + 1;
        }
        for (unsigned table = 0; table < tables; table++)
            fit_table(counts[table], codes, lengths, table);
    }
    /* A table is written as its first length, and the steps from each to the next. */
    for (unsigned table = 0; table < tables; table++) {
        bits += 5 + codes;
        for (unsigned c = 0; c < codes; c++) {
            int step = lengths[c][table] - lengths[c - (c > 0)][table];
            bits += 2 * (size_t)FR_MAX(step, -step) + counts[table][c] * (size_t)lengths[c][table];
        }
    }
    /* The mark, checksum, flag and origin; the map of characters; how many tables and groups. */
    return bits + (48 + 32 + 1 + 24) + (used == 1 << SPACE ? 32 : 48) + (3 + 15);
}
