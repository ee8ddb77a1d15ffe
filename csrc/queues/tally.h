/* The statistics that both engines keep. */
#ifndef FR_QUEUES_TALLY_H
#define FR_QUEUES_TALLY_H

#include "common.h"

#include "api/queues.h"

/* Dates are never negative, so their bits sort as they do, and integers compare without a branch.
 */
FR_INLINE uint64_t bits_of(double x) {
    return fr_load64(&x);
}

FR_INLINE double double_of(uint64_t bits) {
    double x;
    memcpy(&x, &bits, sizeof x);
    return x;
}

/* condition ? a : b, for a condition that no branch predictor can guess. */
FR_INLINE uint64_t pick(bool condition, uint64_t a, uint64_t b) {
    return b ^ ((a ^ b) & -(uint64_t)condition);
}

/* Accounts for the time up to `now`, during which the number inside did not change. */
FR_INLINE void elapse(fr_occupancy *occupancy, fr_state *states, int64_t servers, double now) {
    int64_t inside = occupancy->inside, serving = FR_MIN(inside, servers);
    double span = now - occupancy->now;
    occupancy->now = now;
    states[inside].time += span;
    occupancy->serving_area += (double)serving * span;
    occupancy->waiting_area += (double)(inside - serving) * span;
    occupancy->busy_since = double_of(pick(inside, bits_of(occupancy->busy_since), bits_of(now)));
    occupancy->longest_busy = FR_MAX(occupancy->longest_busy, now - occupancy->busy_since);
}

/* A wait's bin is 6 bits of its exponent and 7 of its mantissa. The exponent wraps, so any unit of
 * time will do: a bin's mean tells where it stands. */
FR_INLINE void tally_leaver(fr_flow *flow, fr_wait_bin *bins, double wait, double service) {
    double waited = (double)(int)(bits_of(wait) != 0);
    fr_wait_bin *bin = &bins[(bits_of(wait) >> 45) % FR_WAIT_BINS];
    bin->count += waited;
    bin->sum += wait;
    flow->waited += waited;
    flow->wait += wait;
    flow->sojourn += wait + service;
}

#endif
