/* A set of timers, as a tournament tree: unlike a heap's, its updates take no branch that depends
 * on the dates. Node 1 is the root, and timer i is the leaf `size + i`. */
#ifndef FR_QUEUES_TIMERS_H
#define FR_QUEUES_TIMERS_H

#include "queues/arena.h"
#include "queues/tally.h"

#include <math.h>

typedef struct {
    uint64_t *dates;   /* the earliest under each node, as bits */
    uint32_t *winners; /* and whose it is */
    int32_t *owners;   /* of a free timer: the next free one */
    int32_t size, first_free;
} timers;

FR_INLINE double timers_next_date(const timers *set) {
    return double_of(set->dates[1]);
}

FR_INLINE int32_t timers_next(const timers *set) {
    return (int32_t)set->winners[1];
}

FR_INLINE double timers_date(const timers *set, int32_t timer) {
    return double_of(set->dates[(size_t)set->size + (size_t)timer]);
}

FR_INLINE void timers_move(timers *set, int32_t timer, double date) {
    uint64_t *restrict dates = set->dates, best = bits_of(date);
    uint32_t *restrict winners = set->winners, winner = (uint32_t)timer;
    for (size_t node = (size_t)set->size + (size_t)timer; node > 1; node /= 2) {
        dates[node] = best;
        winners[node] = winner;
        uint64_t rival = dates[node ^ 1];
        winner = (uint32_t)pick(rival < best, winners[node ^ 1], winner);
        best = FR_MIN(rival, best);
    }
    dates[1] = best;
    winners[1] = winner;
}

/* Doubles the number of timers. A zeroed set must grow once before use. */
static inline void timers_grow(timers *set, arena *memory) {
    size_t old = (size_t)set->size, size = old ? 2 * old : 1;
    uint64_t *dates = GROW(memory, set->dates, 2 * old, 2 * size);
    uint32_t *winners = GROW(memory, set->winners, 2 * old, 2 * size);
    GROW(memory, set->owners, old, size);
    for (size_t timer = 0; timer < size; timer++) {
        dates[size + timer] = timer < old ? dates[old + timer] : bits_of(INFINITY);
        winners[size + timer] = (uint32_t)timer;
        if (timer >= old)
            set->owners[timer] = (int32_t)timer + 1;
    }
    for (size_t node = size - 1; node > 0; node--) {
        size_t child = 2 * node + (dates[2 * node + 1] < dates[2 * node]);
        dates[node] = dates[child];
        winners[node] = winners[child];
    }
    set->size = (int32_t)size;
}

/* A free timer, still to be given an owner and a date. */
FR_INLINE int32_t timers_take(timers *set, arena *memory) {
    if (set->first_free == set->size)
        timers_grow(set, memory);
    int32_t timer = set->first_free;
    set->first_free = set->owners[timer];
    return timer;
}

FR_INLINE int32_t timers_start(timers *set, arena *memory, double date, int32_t owner) {
    int32_t timer = timers_take(set, memory);
    set->owners[timer] = owner;
    timers_move(set, timer, date);
    return timer;
}

FR_INLINE void timers_stop(timers *set, int32_t timer) {
    timers_move(set, timer, INFINITY);
    set->owners[timer] = set->first_free;
    set->first_free = timer;
}

static inline void timers_free(timers *set) {
    free(set->dates);
    free(set->winners);
    free(set->owners);
}

#endif
