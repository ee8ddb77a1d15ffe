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
    const double *arrival = arrivals, *departure = departures;
    const double *arrivals_end = arrivals + arrival_count;
    const double *departures_end = departures + departure_count;
    int64_t inside = occupancy->inside, found_empty = states[0].seen;
    double now = occupancy->now;
    while (arrival < arrivals_end && departure < departures_end) {
        /* At a tie the departure goes first, but no one can leave an empty queue. */
        uint64_t coming = bits_of(*arrival), going = bits_of(*departure) | -(uint64_t)(inside == 0);
        int64_t comes = coming < going;
        double date = double_of(FR_MIN(coming, going));
        if (date > until)
            break;
        states[inside].recent += date - now;
        states[inside].seen += comes;
        now = date;
        inside += 2 * comes - 1;
        arrival += comes;
        departure += 1 - comes;
    }
    int64_t came = arrival - arrivals, went = departure - departures;

    fr_flow totals = *flow;
    double since = occupancy->busy_since, longest = occupancy->longest_busy;
    for (int64_t i = 0; i < went; i++) {
        tally_leaver(&totals, bins, waits[i], services[i]);
        since = double_of(
            pick(bits_of(waits[i]), bits_of(since), bits_of(departures[i] - services[i])));
        longest = FR_MAX(longest, departures[i] - since);
    }
    if (inside && departure < departures_end && waits[went] == 0)
        since = *departure - services[went];
    totals.arrived += came;
    totals.served += went;
    *flow = totals;
    occupancy->now = now;
    occupancy->inside = inside;
    occupancy->busy_since = since;
    occupancy->longest_busy = longest;
    occupancy->busy_periods += states[0].seen - found_empty;
    used[0] = came;
    used[1] = went;
}
