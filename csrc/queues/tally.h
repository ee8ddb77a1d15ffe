/* The statistics that both engines keep. */
#ifndef FR_QUEUES_TALLY_H
#define FR_QUEUES_TALLY_H

#include "queues/doubles.h"

#include "api/queues.h"

/* Accounts for the time up to `now`, during which the number inside did not change. */
FR_INLINE void elapse(fr_occupancy *occupancy, fr_state *states, double now) {
    states[occupancy->inside].recent += now - occupancy->now;
    occupancy->now = now;
}

/* A wait's bin is 6 bits of its exponent and 7 of its mantissa. The exponent wraps, so any unit of
 * time will do: a bin's mean tells where it stands. */
FR_INLINE void tally_leaver(fr_flow *flow, fr_wait_bin *bins, double wait, double service) {
    bool waited = bits_of(wait) != 0;
    fr_wait_bin *bin = &bins[(bits_of(wait) >> 45) % FR_WAIT_BINS];
    bin->count += waited;
    bin->sum += wait;
    flow->waited += waited;
    flow->wait += wait;
    flow->service += service;
}

#endif
