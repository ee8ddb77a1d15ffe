/* Suffix sorting in linear time, by induction: SA-IS, of Nong, Zhang and Chan, "Two efficient
 * algorithms for linear time suffix array construction" (2011).
 *
 * A suffix "falls" if it is greater than the next one, and otherwise "rises". A "valley" is a
 * rising suffix after a falling one. The order of the valleys gives the order of all the rest.
 * Noise makes every test here a coin toss, so the loops choose with arithmetic and not with
 * branches. */
#include "common.h"

#include "api/entropy.h"

#define AHEAD 32

typedef struct {
    const void *symbols;
    int32_t n, k;
    int32_t *order;  /* order[n] takes the writes that are not wanted */
    int32_t *bounds; /* where each symbol's bucket starts, and the last ends */
    int32_t *next;   /* the next free place in each bucket */
} Text;

FR_INLINE int32_t symbol(Text text, int32_t i, unsigned size) {
    return (int32_t)fr_word_at(text.symbols, (size_t)i, size);
}

FR_INLINE int32_t choose(bool condition, int32_t yes, int32_t no) {
    return no ^ ((yes ^ no) & -(int32_t)condition);
}

FR_INLINE void find_buckets(Text text, unsigned size) {
    memset(text.bounds, 0, ((size_t)text.k + 1) * sizeof(int32_t));
    for (int32_t i = 0; i < text.n; i++)
        text.bounds[symbol(text, i, size) + 1]++;
    for (int32_t c = 0; c < text.k; c++)
        text.bounds[c + 1] += text.bounds[c];
}

FR_INLINE void start_buckets(Text text, bool at_ends) {
    memcpy(text.next, text.bounds + at_ends, (size_t)text.k * sizeof(int32_t));
}

/* Lists the valleys, the last first. */
FR_INLINE int32_t find_valleys(Text text, int32_t *valleys, unsigned size) {
    int32_t count = 0, falls = 1;
    for (int32_t i = text.n - 1; i > 0; i--) {
        int32_t before_falls = symbol(text, i - 1, size) + falls > symbol(text, i, size);
        valleys[count] = i;
        count += before_falls & ~falls;
        falls = before_falls;
    }
    return count;
}

/* One sweep, in which each positive entry places the suffix before its own. That is stored
 * complemented if the suffix before it in turn is not for this sweep to place. */
FR_INLINE void sweep(Text text, bool upward, bool keep, unsigned size) {
    int32_t *order = text.order, n = text.n;
    for (int32_t step = 0; step < n; step++) {
        int32_t i = upward ? step : n - 1 - step;
        int32_t soon = order[upward ? FR_MIN(i + AHEAD, n) : FR_MAX(i - AHEAD, 0)];
        __builtin_prefetch((const char *)text.symbols + (size_t)FR_MAX(soon, 0) * size);
        int32_t entry = order[i];
        bool places = entry > 0;
        if (upward)
            order[i] = keep ? ~entry : choose(entry < 0, ~entry, 0);
        else if (keep)
            order[i] = entry ^ (entry >> 31);
        int32_t j = choose(places, entry - 1, 0);
        int32_t c = symbol(text, j, size), before = symbol(text, j - (j > 0), size);
        int32_t place = text.next[c] - !upward;
        text.next[c] += upward ? places : -places;
        order[choose(places, place, n)] = j ^ -(upward ? before < c : before > c);
    }
}

/* From valleys at the ends of their buckets, and zeros elsewhere. With `keep` all suffixes stay;
 * without, the valleys come out complemented, in the order of their stretches to the next. */
FR_INLINE void induce(Text text, bool keep, unsigned size) {
    int32_t last = text.n - 1, c = symbol(text, last, size);
    start_buckets(text, false);
    text.order[text.next[c]++] = last && symbol(text, last - 1, size) < c ? ~last : last;
    sweep(text, true, keep, size);
    start_buckets(text, true);
    sweep(text, false, keep, size);
}

/* Numbers the stretches from valley to valley in order, equal ones alike, into `names`. */
FR_INLINE int32_t name_stretches(Text text, const int32_t *valleys, int32_t count, int32_t *names,
                                 unsigned size) {
    int32_t *order = text.order, *by_start = order + count;
    memset(order, 0, (size_t)text.n * sizeof(int32_t));
    start_buckets(text, true);
    for (int32_t v = 0; v < count; v++)
        order[--text.next[symbol(text, valleys[v], size)]] = valleys[v];
    induce(text, false, size);
    for (int32_t i = 0, found = 0; found < count; i++) {
        int32_t entry = order[i];
        order[found] = ~entry;
        found += entry < 0;
    }
    /* The last stretch runs into the end, and equals no other: it alone has length 0. */
    for (int32_t v = 0; v < count; v++)
        by_start[valleys[v] / 2] = v ? valleys[v - 1] - valleys[v] + 1 : 0;
    int32_t name = -1, previous = 0, previous_length = -1;
    const char *bytes = text.symbols;
    for (int32_t i = 0; i < count; i++) {
        int32_t soon = order[FR_MIN(i + AHEAD, count - 1)];
        __builtin_prefetch(by_start + soon / 2);
        __builtin_prefetch(bytes + (size_t)soon * size);
        int32_t start = order[i], length = by_start[start / 2];
        name += length != previous_length ||
                memcmp(bytes + (size_t)start * size, bytes + (size_t)previous * size,
                       (size_t)length * size);
        by_start[start / 2] = name;
        previous = start, previous_length = length;
    }
    /* Downward, since `names` overlaps the top of `by_start`. */
    for (int32_t v = 0; v < count; v++)
        names[count - 1 - v] = by_start[valleys[v] / 2];
    return name + 1;
}

static void sort_names(const int32_t *names, int32_t n, int32_t k, int32_t *order, int32_t *work);

FR_INLINE void sort(const void *symbols, int32_t n, int32_t k, int32_t *order, int32_t *work,
                    unsigned size) {
    Text text = {symbols, n, k, order, work, work + k + 1};
    int32_t *valleys = text.next + k, count = find_valleys(text, valleys, size);
    int32_t *names = order + n - count;
    find_buckets(text, size);
    int32_t distinct = name_stretches(text, valleys, count, names, size);
    if (distinct < count)
        sort_names(names, count, distinct, order, valleys + count);
    else
        for (int32_t v = 0; v < count; v++)
            order[names[v]] = v;
    for (int32_t i = 0; i < count; i++)
        order[i] = valleys[count - 1 - order[i]];
    memset(order + count, 0, (size_t)(n - count) * sizeof(int32_t));
    start_buckets(text, true);
    for (int32_t i = count - 1; i >= 0; i--) {
        int32_t start = order[i];
        order[i] = 0;
        order[--text.next[symbol(text, start, size)]] = start;
    }
    induce(text, true, size);
}

static void sort_names(const int32_t *names, int32_t n, int32_t k, int32_t *order, int32_t *work) {
    sort(names, n, k, order, work, sizeof *names);
}

FR_INLINE int32_t bit_at(const uint8_t *packed, int32_t i) {
    return packed[(uint32_t)i / 8] >> (uint32_t)i % 8 & 1;
}

/* Where each run starts, from the first run of zeros after a one; and where the last run ends. */
static int32_t find_runs(const uint8_t *packed, int32_t n, int32_t *starts) {
    int32_t count = 0, first = 0;
    while (first < n && !bit_at(packed, first))
        first++;
    for (; first < n - 1; first += 56) {
        uint64_t bits = fr_load64(packed + first / 8) >> first % 8;
        uint64_t changes = (bits ^ bits >> 1) & fr_low_mask((unsigned)FR_MIN(n - 1 - first, 56));
        for (; changes; changes &= changes - 1)
            starts[count++] = first + 1 + __builtin_ctzll(changes);
    }
    starts[count] = n;
    return count;
}

/* Ranks the lengths of every other run among those that occur, and returns how many do. */
static int32_t rank_runs(const int32_t *starts, int32_t count, int32_t *ranks, int32_t **end) {
    int32_t longest = 0, distinct = 0;
    for (int32_t v = 0; v < count; v++)
        longest = FR_MAX(longest, starts[2 * v + 1] - starts[2 * v]);
    memset(ranks, 0, ((size_t)longest + 1) * sizeof *ranks);
    for (int32_t v = 0; v < count; v++)
        ranks[starts[2 * v + 1] - starts[2 * v]] = 1;
    for (int32_t length = 0; length <= longest; length++)
        ranks[length] = ranks[length] ? distinct++ : 0;
    *end = ranks + longest + 1;
    return distinct;
}

/* The same steps for bits, at a fifth of the cost. A stretch is a run of zeros and a run of ones,
 * so it is named by their lengths, with no sorting. Each bucket is a queue that feeds itself. */
static void sort_bits(const uint8_t *packed, int32_t n, int32_t *order, int32_t *work) {
    int32_t *starts = order, count = find_runs(packed, n, starts) / 2;
    int32_t *valleys = work, *names = valleys + count, *zero_ranks = names + count, *one_ranks,
            *end;
    int32_t zero_runs = rank_runs(starts, count, zero_ranks, &one_ranks);
    int32_t one_runs = rank_runs(starts + 1, count, one_ranks, &end);
    for (int32_t v = 0, *run = starts; v < count; v++, run += 2) {
        valleys[v] = run[0];
        names[v] =
            (zero_runs - 1 - zero_ranks[run[1] - run[0]]) * one_runs + one_ranks[run[2] - run[1]];
    }
    if (count)
        sort_names(names, count, zero_runs * one_runs, order, zero_ranks);

    int32_t zeros = n, last_one = n - 1;
    for (int32_t i = 0; i < n; i += 64)
        zeros -= __builtin_popcountll(fr_load64(packed + i / 8));
    while (last_one >= 0 && !bit_at(packed, last_one))
        last_one--;
    int32_t up = zeros + 1, down = zeros - 1, trailing = n - 1 - last_one;
    order[zeros] = last_one;
    for (int32_t i = 0; i < count; i++)
        order[up++] = valleys[order[i]] - 1;
    for (int32_t i = zeros; up < n; i++) {
        int32_t before = order[up] = order[i] - 1;
        up += before >= 0 && bit_at(packed, before);
    }
    for (int32_t i = n - 1; down >= trailing; i--) {
        int32_t before = order[down] = order[i] - 1;
        down -= before >= 0 && !bit_at(packed, before);
    }
    for (int32_t i = 0; i < trailing; i++)
        order[i] = n - 1 - i;
}

/* A level keeps its valleys, at most half its length, and two numbers for each symbol. Bits keep
 * their names too, which are below n. */
size_t fr_suffix_work_size(size_t n) {
    return 9 * n / 2 + 1024;
}

void fr_sort_suffixes(const uint8_t *packed, size_t n, unsigned width, int32_t *order,
                      int32_t *work) {
    if (width == 1)
        sort_bits(packed, (int32_t)n, order, work);
    else
        sort(packed, (int32_t)n, 256, order, work, sizeof *packed);
}
