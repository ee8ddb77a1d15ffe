/* A plain FIFO queue needs no events: each wait follows from those before it. The customers are
 * taken a chunk at a time, in passes that have no branch on their dates. */
#include "simd/kernel.h"

#include "queues/network.h"

/* A fall this many times the usual service would cost the walk its digits. */
static const double STEEP = 1e4;

/* Makes room for a chunk, keeping those present and the last exit of each server. */
static void make_room(network *net, recursion *fifo, size_t servers) {
    if (fifo->end + CHUNK < fifo->size)
        return;
    size_t present = fifo->end - fifo->first, needed = 2 * (servers + present + CHUNK);
    size_t size = FR_MAX(fifo->size, needed), from = fifo->size ? fifo->first - servers : 0;
    double **columns[] = {&fifo->arrivals, &fifo->waits, &fifo->services, &fifo->departures,
                          &fifo->exits};
    for (size_t i = 0; i < sizeof columns / sizeof *columns; i++) {
        GROW(&net->memory, *columns[i], fifo->size, size);
        memmove(*columns[i], *columns[i] + from, (servers + present) * sizeof(double));
    }
    fifo->size = size;
    fifo->first = servers;
    fifo->end = servers + present;
}

/* Lindley (1952): W[i] = max(0, W[i-1] + S[i-1] - gap[i]), unrolled as a walk below its running
 * maximum. */
FR_INLINE void walk_on(recursion *fifo, const double *gaps, const double *services, size_t count,
                       bool may_be_steep) {
    double *restrict arrivals = fifo->arrivals + fifo->end, *restrict waits =
                                                                fifo->waits + fifo->end;
    double date = fifo->last_arrival, walk = fifo->walk, deepest = fifo->deepest;
    double service = fifo->last_service;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        double gap = gaps[i], fall = gap - service;
        if (may_be_steep && fall > fifo->steep) {
            fall = FR_MIN(fall - (deepest - walk), 0);
            walk = deepest = 0;
        }
        service = services[i];
        walk += fall;
        deepest = FR_MAX(deepest, walk);
        arrivals[i] = date += gap;
        waits[i] = deepest - walk;
    }
    fifo->last_arrival = date;
    fifo->walk = walk;
    fifo->deepest = deepest;
    fifo->last_service = service;
}

static void one_server(recursion *fifo, const double *gaps, const double *services, size_t count) {
    size_t steep = 0;
    for (size_t i = 0; i < count; i++)
        steep += gaps[i] > fifo->steep;
    if (steep)
        walk_on(fifo, gaps, services, count, true);
    else
        walk_on(fifo, gaps, services, count, false);
    const double *arrivals = fifo->arrivals + fifo->end, *waits = fifo->waits + fifo->end;
    double *restrict exits = fifo->exits + fifo->end;
    for (size_t i = 0; i < count; i++)
        exits[i] = arrivals[i] + waits[i] + services[i];
}

/* The walk starts afresh with each block, so its rounding error does not grow with the run. */
static void restart_walk(recursion *fifo, const double *services) {
    fifo->last_service += fifo->deepest - fifo->walk;
    fifo->walk = fifo->deepest = fifo->steep = 0;
    for (size_t i = 0; i < 64; i++)
        fifo->steep = FR_MAX(fifo->steep, STEEP * services[i]);
}

/* Kiefer and Wolfowitz (1955): each takes the server that is free first. The dates taken from the
 * head of that sorted list are the departures in order, and the list itself holds the last few. */
static void several_servers(recursion *fifo, const double *gaps, const double *services,
                            size_t count, size_t servers) {
    double *restrict arrivals = fifo->arrivals + fifo->end, *restrict waits =
                                                                fifo->waits + fifo->end;
    double *restrict departures = fifo->departures + fifo->end;
    double *restrict exits = fifo->exits + fifo->end - servers, *restrict free = fifo->free;
    double date = fifo->last_arrival, first = free[0];
    free[servers] = INFINITY;
    for (size_t i = 0; i < count; i++) {
        arrivals[i] = date += gaps[i];
        exits[i] = first;
        double start = FR_MAX(first, date), departure = start + services[i], here = free[1];
        waits[i] = start - date;
        departures[i] = departure;
        first = FR_MIN(departure, here);
        for (size_t place = 1; place < servers; place++) {
            double later = FR_MAX(here, departure);
            here = free[place + 1];
            free[place] = FR_MIN(later, here);
        }
    }
    free[0] = first;
    memcpy(exits + count, free, servers * sizeof *free);
    fifo->last_arrival = date;
}

/* The first place from `low` to `high` whose date is after `date`. */
static size_t first_after(const double *dates, size_t low, size_t high, double date) {
    for (size_t length = high - low; length;) {
        size_t half = length / 2;
        bool before = dates[low + half] <= date;
        low = pick(before, low + length - half, low);
        length = half;
    }
    return low;
}

/* A place in the merged lists of arrivals and exits. */
typedef struct {
    size_t came, went;
    double now;
} cursor;

/* Goes on to the next arrival if it `comes`, or else to the next exit. Returns the time taken. */
FR_INLINE double step(cursor *at, size_t comes, double date) {
    double span = date - at->now;
    at->now = date;
    at->came += comes;
    at->went += 1 - comes;
    return span;
}

/* `exits` starts with the one that is level with the first arrival. */
static void tally_busy_periods(fr_occupancy *occupancy, const double *arrivals, const double *exits,
                               size_t count) {
    uint32_t starts[CHUNK];
    size_t periods = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < count; i++) {
        starts[periods] = (uint32_t)i;
        periods += fr_load64(exits + i - 1) <= fr_load64(arrivals + i);
    }
    /* A period that was over before these came has been tallied. */
    double since = occupancy->inside ? occupancy->busy_since : INFINITY;
    double longest = occupancy->longest_busy;
    for (size_t i = 0; i < periods; i++) {
        longest = FR_MAX(longest, (exits - 1)[starts[i]] - since);
        since = arrivals[starts[i]];
    }
    occupancy->busy_since = periods ? since : occupancy->busy_since;
    occupancy->longest_busy = longest;
    occupancy->busy_periods += (int64_t)periods;
}

FR_INLINE void step_in_lane(cursor *at, size_t lane, const double *arrivals, const double *exits,
                            pair (*stints)[LANES]) {
    pair *state = &stints[at->came - at->went][lane];
    size_t comes = fr_load64(arrivals + at->came) < fr_load64(exits + at->went);
    *state += (pair){step(at, comes, FR_MIN(arrivals[at->came], exits[at->went])), 1};
}

/* Each step must wait for the one before, so several stretches are merged side by side, and each
 * has its own totals. Every stay must take some time, and the exits be in order. */
__attribute__((noinline)) static cursor merge_in_lanes(cursor last, const double *arrivals,
                                                       size_t end, const double *exits,
                                                       pair (*stints)[LANES]) {
    cursor lanes[LANES];
    size_t lengths[LANES], shortest = SIZE_MAX, first = last.came;
    for (size_t lane = 0; lane < LANES; lane++) {
        size_t came = first + (lane + 1) * (end - first) / LANES;
        size_t went = first_after(exits, last.went, came, arrivals[came - 1]);
        lanes[lane] = last;
        lengths[lane] = came + went - (last.came + last.went);
        shortest = FR_MIN(shortest, lengths[lane]);
        last = (cursor){came, went, arrivals[came - 1]};
    }
    for (size_t left = shortest; left; left--)
        for (size_t lane = 0; lane < LANES; lane++)
            step_in_lane(&lanes[lane], lane, arrivals, exits, stints);
#pragma GCC unroll 4
    for (size_t lane = 0; lane < LANES; lane++)
        for (size_t i = shortest; i < lengths[lane]; i++)
            step_in_lane(&lanes[lane], lane, arrivals, exits, stints);
    return last;
}

/* N went from `start` to `end`. The steps down into a state match those up from it, give or take
 * the net crossing, and that tells how many of each state's steps were arrivals. */
static void join_lanes(fr_state *states, pair (*stints)[LANES], int64_t start, int64_t end) {
    for (int64_t n = 0, ups = 1, downs = 0; n <= start || ups; n++) {
        pair total = {0};
        for (size_t lane = 0; lane < LANES; lane++) {
            total += stints[n][lane];
            stints[n][lane] = (pair){0};
        }
        ups = (int64_t)total[1] - downs;
        downs = ups - (end > n) + (start > n);
        states[n].recent += total[0];
        states[n].seen += ups;
    }
}

/* Follows N through the newest arrivals, and then through the exits up to `horizon`. At a tie the
 * exit goes first, unless no one is there to leave. Returns how many exits it passed. */
static size_t tally_states(network *net, double horizon) {
    recursion *fifo = &net->fifo;
    station *at = net->stations;
    fr_occupancy *occupancy = &at->occupancy;
    const double *arrivals = fifo->arrivals + fifo->first, *exits = fifo->exits + fifo->first;
    size_t present = (size_t)occupancy->inside, end = fifo->end - fifo->first, oddities = 0;
    reserve_states(net, at, (int64_t)end);
    tally_busy_periods(occupancy, arrivals + present, exits + present, end - present);
    /* A stay can take no time, and rounding can swap two exits. */
    for (size_t i = present <= CHUNK ? 0 : end; i < end; i++)
        oddities += (exits[i] <= arrivals[i]) | (exits[i] < (exits - 1)[i]);
    cursor last = {present, 0, occupancy->now};
    if (!oddities && end - present >= 16 * LANES && present <= CHUNK) {
        if (end >= fifo->stint_count) {
            GROW(&net->memory, fifo->stints, fifo->stint_count, end + 64);
            fifo->stint_count = end + 64;
        }
        last = merge_in_lanes(last, arrivals, end, exits, fifo->stints);
        join_lanes(at->states, fifo->stints, (int64_t)present, (int64_t)(end - last.went));
    }
    while (last.came < end) {
        fr_state *state = &at->states[last.came - last.went];
        uint64_t coming = bits_of(arrivals[last.came]), going = bits_of(exits[last.went]);
        size_t comes = (coming < going) | (state == at->states);
        state->recent += step(&last, comes, double_of(pick(comes, coming, going)));
        state->seen += (int64_t)comes;
    }
    while (last.went < end && exits[last.went] <= horizon) {
        fr_state *state = &at->states[end - last.went];
        state->recent += step(&last, 0, exits[last.went]);
        occupancy->longest_busy = FR_MAX(occupancy->longest_busy, last.now - occupancy->busy_since);
    }
    occupancy->now = last.now;
    occupancy->inside = (int64_t)(end - last.went);
    return last.went;
}

/* With several servers, some leave before others who began earlier. Moves the `count` who left by
 * `horizon` to the front. */
static void sort_out_leavers(recursion *fifo, size_t count, size_t servers, double horizon) {
    size_t boundary = fifo->first + count, begun = FR_MIN(boundary + servers, fifo->end);
    size_t stayer = boundary;
    for (size_t leaver = boundary; leaver < begun; leaver++) {
        if (fifo->departures[leaver] > horizon)
            continue;
        while (fifo->departures[--stayer] <= horizon) {
        }
        double *columns[] = {fifo->waits, fifo->services, fifo->departures};
        for (size_t i = 0; i < sizeof columns / sizeof *columns; i++) {
            double kept = columns[i][stayer];
            columns[i][stayer] = columns[i][leaver];
            columns[i][leaver] = kept;
        }
    }
}

/* In a fixed order, so that every back end gives the same. */
static double sum_of(const double *values, size_t count) {
    double sums[8] = {0}, total = 0;
    size_t i = 0;
    for (; i + 8 <= count; i += 8)
        for (size_t lane = 0; lane < 8; lane++)
            sums[lane] += values[i + lane];
    for (; i < count; i++)
        total += values[i];
    for (size_t lane = 0; lane < 8; lane++)
        total += sums[lane];
    return total;
}

static void tally_leavers(stage *of, const double *waits, const double *services, size_t count) {
    double positive[CHUNK];
    for (size_t done = 0, waited; done < count; done += CHUNK) {
        waited = 0;
#pragma GCC unroll 4
        for (size_t i = done; i < FR_MIN(count, done + CHUNK); i++) {
            uint64_t wait = fr_load64(waits + i);
            memcpy(positive + waited, &wait, sizeof wait);
            waited += wait != 0;
        }
        fr_bin *bins = of->bins;
#pragma GCC unroll 4
        for (size_t i = 0; i < waited; i++)
            *bin_of(bins, positive[i]) += (pair){positive[i], 1};
        of->flow.waited += (int64_t)waited;
    }
    of->flow.served += (int64_t)count;
    of->flow.wait += sum_of(waits, count);
    of->flow.service += sum_of(services, count);
    for (size_t i = 0; of->journeys && i < count; i++)
        tally_journey(of->journeys, waits[i] + services[i], waits[i]);
}

/* For one server, whose customers leave in the order of their visits. */
static void record(network *net, size_t came, size_t went) {
    const recursion *fifo = &net->fifo;
    for (size_t i = fifo->end - came; i < fifo->end; i++)
        new_visit(net, fifo->arrivals[i], fifo->services[i], (int64_t)net->visit_count, 0);
    for (size_t i = fifo->first; i < fifo->end && i <= fifo->first + went; i++) {
        fr_visit *visit = &net->visits[net->visit_count - (fifo->end - i)];
        visit->start = visit->arrival + fifo->waits[i];
        visit->server = 0;
        if (i < fifo->first + went) {
            visit->wait = fifo->waits[i];
            visit->departure = visit->start + visit->service;
            visit->outcome = FR_SERVED;
        }
    }
}

/* Works out the next customers, at most `wanted`. Returns how many arrive by `until`. */
static size_t admit(network *net, size_t wanted, double until) {
    recursion *fifo = &net->fifo;
    stage *of = net->stages;
    size_t servers = (size_t)of->at->servers;
    const double *gaps = of->gaps->values + of->gaps->next;
    const double *services = of->services->values + of->services->next;
    if (servers == 1 && of->gaps->new_block)
        restart_walk(fifo, services);
    of->gaps->new_block = false;
    if (fifo->last_arrival + gaps[0] > until)
        return 0;
    /* Going too far and starting again is rare, and cheaper than testing each date. */
    size_t came = wanted;
    for (recursion before = *fifo;; *fifo = before) {
        if (servers == 1)
            one_server(fifo, gaps, services, came);
        else
            several_servers(fifo, gaps, services, came, servers);
        if (fifo->last_arrival <= until)
            break;
        came = first_after(fifo->arrivals + fifo->end, 0, came, until);
    }
    memcpy(fifo->services + fifo->end, services, came * sizeof *services);
    fifo->end += came;
    of->gaps->next += came;
    of->services->next += came;
    of->flow.arrived += (int64_t)came;
    net->arrived += (int64_t)came;
    return came;
}

FR_KERNEL_RETURNING(int64_t, fr_run_recursion,
                    (network * net, double until, int64_t arrivals, bool drain),
                    (net, until, arrivals, drain)) {
    recursion *fifo = &net->fifo;
    stage *of = net->stages;
    station *at = of->at;
    size_t servers = (size_t)at->servers;
    for (;;) {
        bool closed = net->arrived >= arrivals;
        if (fr_hungry_stream(net) != NONE && (servers > 1 || !closed)) {
            net->hungry = true;
            return FR_PAUSED;
        }
        if (record_is_full(net))
            return FR_PAUSED;
        if (closed && !drain)
            return REACHED;
        size_t wanted = closed ? 0 : FR_MIN((size_t)(arrivals - net->arrived), CHUNK);
        wanted = FR_MIN(wanted, unread(of->services));
        make_room(net, fifo, servers);
        size_t came = wanted ? admit(net, wanted, until) : 0;
        double horizon = came ? fifo->last_arrival : until;
        size_t went = tally_states(net, horizon);
        if (servers > 1)
            sort_out_leavers(fifo, went, servers, horizon);
        tally_leavers(of, fifo->waits + fifo->first, fifo->services + fifo->first, went);
        if (net->plan.record)
            record(net, came, went);
        fifo->first += went;
        net->now = at->occupancy.now;
        if (!came) {
            bool no_more = closed || of->gaps->values[of->gaps->next] == INFINITY;
            return no_more && !at->occupancy.inside ? IDLE : REACHED;
        }
    }
}
