/* The statistics of a single FIFO server, from dates that Lindley's recursion has worked out. */
#include "queues/tally.h"

void fr_fifo_tally(const double *arrivals, size_t arrival_count, const double *departures,
                   const double *waits, const double *services, size_t departure_count,
                   double until, fr_flow *flow, fr_occupancy *occupancy, fr_state *states,
                   fr_wait_bin *bins, int64_t *used) {
    fr_occupancy level = *occupancy;
    size_t came = 0, went = 0;
    while (came < arrival_count && went < departure_count) {
        /* At a tie the departure goes first, but no one can leave an empty queue. */
        uint64_t arrival = bits_of(arrivals[came]);
        uint64_t departure = bits_of(departures[went]) | -(uint64_t)(level.inside == 0);
        bool leaves = departure <= arrival;
        uint64_t date = FR_MIN(arrival, departure);
        if (date > bits_of(until))
            break;
        elapse(&level, states, 1, double_of(date));
        states[level.inside].seen += (double)(int)!leaves;
        level.busy_periods += !level.inside;
        level.inside += 1 - 2 * leaves;
        came += !leaves;
        went += leaves;
    }
    *occupancy = level;

    fr_flow totals = *flow;
    for (size_t i = 0; i < went; i++)
        tally_leaver(&totals, bins, waits[i], services[i]);
    totals.arrived += (double)came;
    totals.served += (double)went;
    totals.exited = totals.served;
    totals.journey = totals.sojourn;
    *flow = totals;
    used[0] = (int64_t)came;
    used[1] = (int64_t)went;
}
