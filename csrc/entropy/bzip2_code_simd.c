/* How many bits bzip2 codes a sorted block in: move-to-front, runs of zeros, and then the best of
 * up to six Huffman tables for each group of 50 codes. Every tie is broken as bzip2 1.0 does. */
#include "entropy/bzip2.h"

#include "entropy/flags.h"

#define MOST_TABLES 6
#define CODES 16 /* two for runs, ten ranks and the end mark, rounded up to a vector */
#define ROUNDS 4
#define SHORT_RUNS 255

typedef uint8_t Bytes16 __attribute__((vector_size(16)));
typedef uint8_t Lengths[MOST_TABLES]; /* of one code, in each table */

/* A move-to-front list of up to 16 items, as a row of bits for each: those that are ahead of it. A
 * move then takes two steps that depend on the last, where a search of a list would take eight. */
#define ROW_VECTORS ((16 + FR_LANES(uint16_t) - 1) / FR_LANES(uint16_t))
typedef struct {
    vu16 rows[ROW_VECTORS];
} List;

/* For each item: its bit in every other row, and a mask of those rows. */
typedef struct {
    List bits[16], others[16];
} Moves;

/* A list of the items whose bits are set, in rising order. */
FR_INLINE List start_list(unsigned items, Moves *moves) {
    List list = {0};
    memset(moves, 0, sizeof *moves);
    for (unsigned row = 0; row < 16; row++) {
        size_t v = row / FR_LANES(uint16_t), lane = row % FR_LANES(uint16_t);
        if (!(items >> row & 1))
            continue;
        list.rows[v][lane] = (uint16_t)(items & ((1u << row) - 1));
        for (unsigned item = 0; item < 16; item++) {
            moves->bits[item].rows[v][lane] = (uint16_t)((item != row) << item);
            moves->others[item].rows[v][lane] = (uint16_t)-(item != row);
        }
    }
    return list;
}

/* Returns where the item was. */
FR_INLINE unsigned move_to_front(List *list, const Moves *moves, size_t item) {
    unsigned passed = 0;
    for (size_t v = 0; v < ROW_VECTORS; v++) {
        vu16 moved = list->rows[v] | moves->bits[item].rows[v];
        passed += (unsigned)__builtin_popcountll(v_byte_signs((vu8)(moved != list->rows[v])));
        list->rows[v] = moved & moves->others[item].rows[v];
    }
    return passed / 2;
}

/* A run is coded as the bits of its length + 1, from the lowest, less the top one. */
FR_INLINE uint8_t *code_run(uint8_t *code, size_t length) {
    for (size_t bits = length + 1; bits > 1; bits >>= 1)
        *code++ = bits & 1;
    return code;
}

FR_INLINE size_t make_codes(uint8_t *last, size_t length, unsigned used, uint8_t *codes) {
    Moves moves;
    List list = start_list(used, &moves);
    last[-1] = (uint8_t)__builtin_ctz(used);
    uint8_t *code = codes, short_runs[SHORT_RUNS][8] = {{0}}; /* the codes, and last their number */
    for (size_t run = 0; run < SHORT_RUNS; run++)
        short_runs[run][7] = (uint8_t)(code_run(short_runs[run], run) - short_runs[run]);
    size_t run_start = 0;
    for (size_t start = 0; start < length; start += 64) {
        uint64_t changes = ~equal_bytes(last + start, last + start - 1) & within(start, 0, length);
        for (; changes; changes &= changes - 1) {
            size_t i = start + (size_t)__builtin_ctzll(changes);
            size_t run = i - run_start;
            if (__builtin_expect(run < SHORT_RUNS, 1))
                code = (uint8_t *)memcpy(code, short_runs[run], 8) + short_runs[run][7];
            else
                code = code_run(code, run);
            *code++ = (uint8_t)(move_to_front(&list, &moves, last[i]) + 1);
            run_start = i + 1;
        }
    }
    code = code_run(code, length - run_start);
    *code++ = (uint8_t)(__builtin_popcount(used) + 1);
    return (size_t)(code - codes);
}

FR_INLINE void add_counts(uint32_t *restrict totals, const uint8_t *restrict counts) {
#pragma GCC unroll 1 /* unrolled, it would not be vectorised */
    for (unsigned c = 0; c < CODES; c++)
        totals[c] += counts[c];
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
        add_counts(totals, coding->counts[g]);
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
static void fit_table(const uint32_t *counts, unsigned codes, Lengths *lengths, unsigned table) {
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
                         Lengths *lengths) {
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

/* A group's costs under all the tables fit side by side in a word. A length is at most 15, and 20
 * keeps a table that is not in use from being chosen. */
FR_INLINE void pack_lengths(Lengths *lengths, unsigned tables, uint64_t *packed) {
    for (unsigned c = 0; c < CODES; c++) {
        packed[c] = 0;
        for (unsigned table = 0; table < MOST_TABLES; table++)
            packed[c] |= (uint64_t)(table < tables ? lengths[c][table] : 20) << 10 * table;
    }
}

FR_INLINE unsigned best_table(const uint8_t *counts, const uint64_t *packed, unsigned codes) {
    uint64_t costs = 0, best = UINT64_MAX;
    for (unsigned c = 0; c < codes; c++)
        costs += packed[c] * counts[c];
    for (unsigned table = 0; table < MOST_TABLES; table++)
        best = FR_MIN(best, (costs >> 10 * table & 1023) * 8 + table);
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
    Lengths lengths[CODES] = {{0}};
    first_tables(totals, length, codes, tables, lengths);
    Moves moves;
    List recent_tables = start_list((1u << tables) - 1, &moves);
    for (int round = 1; round <= ROUNDS; round++) {
        uint64_t packed[CODES];
        pack_lengths(lengths, tables, packed);
        memset(counts, 0, sizeof counts);
        for (size_t g = 0; g < groups; g++) {
            unsigned table = best_table(coding->counts[g], packed, codes);
            add_counts(counts[table], coding->counts[g]);
            if (round == ROUNDS)
                bits += move_to_front(&recent_tables, &moves, table) + 1;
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
