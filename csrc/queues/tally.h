/* The statistics that the event loop and the recursion both keep. */
#ifndef FR_QUEUES_TALLY_H
#define FR_QUEUES_TALLY_H

#include "queues/doubles.h"

#include "api/queues.h"

/* A time's bin is 6 bits of its exponent and 7 of its mantissa. The exponent wraps, so any unit of
 * time will do: a bin's mean tells where it stands. */
FR_INLINE pair *bin_of(fr_bin *bins, double time) {
    return (pair *)&bins[(bits_of(time) >> 45) % FR_BINS];
}

FR_INLINE void tally_time(fr_bin *bins, double time) {
    *bin_of(bins, time) += (pair){time, double_of(pick(bits_of(time), bits_of(1), 0))};
}

FR_INLINE void tally_leaver(fr_flow *flow, fr_bin *bins, double wait, double service) {
    tally_time(bins, wait);
    flow->waited += bits_of(wait) != 0;
    flow->wait += wait;
    flow->service += service;
}

FR_INLINE void tally_journey(fr_bin *bins, double stay, double wait) {
    if (bins) {
        tally_time(bins, stay);
        tally_time(bins + FR_BINS, wait);
    }
}

#endif
