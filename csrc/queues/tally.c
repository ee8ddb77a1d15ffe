#include "queues/tally.h"

void fr_close_batch(fr_occupancy *occupancy, fr_state *states, size_t state_count, int64_t servers,
                    double now, int64_t arrived, fr_occupancy *totals) {
    elapse(occupancy, states, now);
    if (occupancy->inside)
        occupancy->longest_busy = FR_MAX(occupancy->longest_busy, now - occupancy->busy_since);
    *totals = *occupancy;
    /* Only these states can have been visited, which matters when the queue is very long. */
    int64_t lowest = FR_MAX(occupancy->inside - arrived, 0);
    int64_t highest = FR_MIN(occupancy->inside_at_start + arrived, (int64_t)state_count - 1);
    for (int64_t n = lowest; n <= highest; n++) {
        double span = states[n].recent;
        if (span == 0)
            continue;
        int64_t serving = FR_MIN(n, servers);
        totals->serving_area += (double)serving * span;
        totals->waiting_area += (double)(n - serving) * span;
        states[n].time += span;
        states[n].recent = 0;
    }
    occupancy->inside_at_start = occupancy->inside;
    occupancy->longest_busy = 0;
    occupancy->busy_periods = 0;
}

void fr_fifo_dates(double *gaps, const double *waits, const double *services, double *departures,
                   size_t count, double date) {
    for (size_t i = 0; i < count; i++) {
        gaps[i] = date += gaps[i];
        departures[i] = date + waits[i] + services[i];
    }
}

void fr_fifo_tally(const double *arrivals, size_t arrival_count, const double *departures,
                   const double *waits, const double *services, size_t departure_count,
                   double until, fr_flow *flow, fr_occupancy *occupancy, fr_state *states,
                   fr_wait_bin *bins, int64_t *used) {
    int64_t found_empty = states[0].seen;
    const int64_t at_first = occupancy->inside;
    double now = occupancy->now;
    size_t came = 0, went = 0;
    /* Neither list can run out in fewer steps than this, so their ends are seldom tested. */
    for (size_t steps; (steps = FR_MIN(arrival_count - came, departure_count - went));) {
        for (; steps; steps--) {
            /* At a tie the departure goes first, but no one can leave an empty queue. */
            size_t present = (size_t)at_first + came - went;
            uint64_t coming = bits_of(arrivals[came]);
            uint64_t going = bits_of(departures[went]) | -(uint64_t)(present == 0);
            uint64_t date = FR_MIN(coming, going);
            if (date > bits_of(until))
                goto reached;
            size_t comes = coming < going;
            states[present].recent += double_of(date) - now;
            states[present].seen += (int64_t)comes;
            now = double_of(date);
            came += comes;
            went += 1 - comes;
        }
    }
reached:;
    int64_t inside = at_first + (int64_t)(came - went);

    fr_flow totals = *flow;
    double since = occupancy->busy_since, longest = occupancy->longest_busy;
    if (went) {
        double busy = departures[0] - services[0] - since;
        for (size_t i = 0; i < went; i++) {
            tally_leaver(&totals, bins, waits[i], services[i]);
            busy = double_of(pick(bits_of(waits[i]), bits_of(busy), 0)) + services[i];
            longest = FR_MAX(longest, busy);
        }
        since = departures[went - 1] - busy;
    }
    if (inside && went < departure_count && waits[went] == 0)
        since = departures[went] - services[went];
    totals.arrived += (int64_t)came;
    totals.served += (int64_t)went;
    *flow = totals;
    occupancy->now = now;
    occupancy->inside = inside;
    occupancy->busy_since = since;
    occupancy->longest_busy = longest;
    occupancy->busy_periods += states[0].seen - found_empty;
    used[0] = (int64_t)came;
    used[1] = (int64_t)went;
}
