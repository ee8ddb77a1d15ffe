/* Searches for recurrences with long lags. */
#include "common.h"

#include "api/structure.h"

enum { BUCKETS = FR_SEARCH_TABLE, CHECKS = 16 };
/* Only data that is far from uniform crowds a bucket, and the search must end on that too. */
enum { MOST_PER_BUCKET = 128 };
enum { SUM, DIFFERENCE, NEGATED_SUM, XOR };

/* The b for which target = f(a, b). */
FR_INLINE uint32_t partner(uint32_t target, uint32_t a, unsigned operation) {
    return operation == SUM           ? target - a
           : operation == DIFFERENCE  ? a - target
           : operation == NEGATED_SUM ? -target - a
                                      : target ^ a;
}

FR_INLINE bool is_near(uint32_t a, uint32_t b, uint32_t tolerance) {
    return a - b + tolerance <= 2 * tolerance;
}

/* Sorts the window by its top bits, into (value, place) pairs. Returns the buckets' ends. */
static const uint32_t *sort_window(const uint32_t *x, size_t window, unsigned shift, uint32_t *ends,
                                   uint32_t *sorted) {
    const size_t buckets = (size_t)1 << (32 - shift);
    memset(ends, 0, (buckets + 1) * sizeof *ends);
    for (size_t i = 0; i < window; i++)
        ends[x[i] >> shift]++;
    for (size_t bucket = 1; bucket <= buckets; bucket++)
        ends[bucket] += ends[bucket - 1];
    for (size_t i = 0; i < window; i++) {
        uint32_t slot = --ends[x[i] >> shift];
        sorted[2 * slot] = x[i];
        sorted[2 * slot + 1] = (uint32_t)i;
    }
    return ends;
}

static void score_pair(const uint32_t *x, size_t window, size_t a, size_t b, unsigned operation,
                       uint32_t tolerance, int64_t *best) {
    int64_t matches = 0;
    for (size_t t = 1; t <= CHECKS && (t <= 1 || matches); t++)
        matches += is_near(partner(x[window + t], x[a + t], operation), x[b + t], tolerance);
    int64_t j = (int64_t)(window - a), k = (int64_t)(window - b);
    /* A recurrence implies others with longer lags; the shortest is the generator's own. */
    if (matches > best[0] || (matches && matches == best[0] && j + k < best[1] + best[2])) {
        best[0] = matches;
        best[1] = j;
        best[2] = k;
    }
}

void fr_find_lags(const uint32_t *x, size_t window, unsigned operation, uint32_t tolerance,
                  uint32_t *scratch, int64_t *best) {
    uint32_t *sorted = scratch + BUCKETS + 1;
    /* For a short window, the whole table would cost more than the search. */
    unsigned shift = window <= 1024 ? 22 : window <= 8192 ? 19 : 16;
    const uint32_t *starts = sort_window(x, window, shift, scratch, sorted);
    for (size_t a = window; a--;) {
        if (best[0] == CHECKS && (int64_t)(window - a) >= best[1] + best[2])
            return;
        uint32_t wanted = partner(x[window], x[a], operation);
        size_t slot = starts[(wanted - tolerance) >> shift];
        size_t end = starts[((wanted + tolerance) >> shift) + 1];
        size_t candidates =
            wanted - tolerance <= wanted + tolerance ? end - slot : end + window - slot;
        for (size_t tried = FR_MIN(candidates, MOST_PER_BUCKET); tried--; slot++) {
            slot = slot < window ? slot : 0;
            if (is_near(sorted[2 * slot], wanted, tolerance) && sorted[2 * slot + 1] != a)
                score_pair(x, window, a, sorted[2 * slot + 1], operation, tolerance, best);
        }
    }
}

/* The top 64 bits of the low 128 of factor·number, with the number's low half first. */
FR_INLINE uint64_t scaled(uint64_t factor, const uint64_t *number) {
    return factor * number[1] + (uint64_t)((fr_u128)factor * number[0] >> 64);
}

FR_INLINE bool predicts(uint64_t a, const uint64_t *source, uint64_t target, uint64_t tolerance) {
    return scaled(a, source) - target + tolerance <= 2 * tolerance;
}

size_t fr_find_carry(const uint64_t *targets, size_t lags, const uint64_t *sources,
                     const uint64_t *basis, uint64_t tolerance, uint64_t *multiplier) {
    enum { REACH = 4 };
    for (size_t lag = 1; lag <= lags; lag++) {
        const uint64_t *t = targets + lag;
        uint64_t nearest = scaled(t[0], basis + 2) * basis[0] + scaled(t[0], basis + 4) * basis[1];
        for (int64_t one = -REACH; one <= REACH; one++)
            for (int64_t other = -REACH; other <= REACH; other++) {
                uint64_t a = nearest + (uint64_t)one * basis[0] + (uint64_t)other * basis[1];
                if (predicts(a, sources + 2, t[1], tolerance) &&
                    predicts(a, sources + 4, t[2], tolerance) &&
                    predicts(a, sources, t[0], tolerance)) {
                    *multiplier = a;
                    return lag;
                }
            }
    }
    return 0;
}
