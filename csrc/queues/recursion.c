/* A plain FIFO queue needs no events: each wait follows from those before it. The customers are
 * taken a chunk at a time, in passes that have no branch on their dates. */
#include "queues/network.h"

enum { CHUNK = 1024, LANES = 4 };

/* A fall this many times the usual service would cost the walk its digits. */
static const double STEEP = 1e4;

/* Makes room for a chunk, keeping those present and the last exit of each server. */
static void make_room(network *net, recursion *fifo, size_t servers) {
    if (fifo->end + CHUNK < fifo->size)
        return;
    size_t present = fifo->end - fifo->first, needed = 2 * (servers + present + CHUNK);
    size_t size = FR_MAX(fifo->size, needed), from = fifo->size ? fifo->first - servers : 0;
    double **columns[] = {&fifo->waits, &fifo->services, &fifo->departures, &fifo->exits};
    for (size_t i = 0; i < sizeof columns / sizeof *columns; i++) {
        GROW(&net->memory, *columns[i], fifo->size, size);
        memmove(*columns[i], *columns[i] + from, (servers + present) * sizeof(double));
    }
    fifo->size = size;
    fifo->first = servers;
    fifo->end = servers + present;
}

/* Lindley (1952): W[i] = max(0, W[i-1] + S[i-1] - gap[i]), unrolled as a walk below its running
 * maximum. Returns how many arrive by `until`. */
static size_t one_server(recursion *fifo, const double *gaps, const double *services, size_t count,
                         double until, double *restrict arrivals) {
    double *restrict waits = fifo->waits + fifo->end, *restrict exits = fifo->exits + fifo->end;
    double date = fifo->last_arrival, walk = fifo->walk, deepest = fifo->deepest;
    double service = fifo->last_service, steep = fifo->steep, exit = exits[-1];
    size_t i = 0;
    for (; i < count && date + gaps[i] <= until; i++) {
        double fall = gaps[i] - service;
        if (__builtin_expect(fall > steep, 0)) {
            walk = FR_MIN(fall - (deepest - walk), 0);
            deepest = 0;
        } else {
            walk += fall;
        }
        deepest = FR_MAX(deepest, walk);
        arrivals[i] = date += gaps[i];
        waits[i] = deepest - walk;
        service = services[i];
        exits[i] = exit = FR_MAX(exit, date + waits[i] + service); /* rounding can swap two */
    }
    fifo->last_arrival = date;
    fifo->walk = walk;
    fifo->deepest = deepest;
    fifo->last_service = service;
    return i;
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
static size_t several_servers(recursion *fifo, const double *gaps, const double *services,
                              size_t count, double until, double *restrict arrivals,
                              size_t servers) {
    double *restrict waits = fifo->waits + fifo->end;
    double *restrict departures = fifo->departures + fifo->end;
    double *restrict exits = fifo->exits + fifo->end - servers, *restrict free = fifo->free;
    double date = fifo->last_arrival, first = free[0];
    size_t i = 0;
    free[servers] = INFINITY;
    for (; i < count && date + gaps[i] <= until; i++) {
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
    memcpy(exits + i, free, servers * sizeof *free);
    fifo->last_arrival = date;
    return i;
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

/* A place in the merged lists of arrivals and exits, and the state there. */
typedef struct {
    const double *arrival, *exit;
    fr_state *state;
    double now;
} cursor;

/* At a tie the exit goes first, but no one leaves before coming: `empty` is the state with none
 * present, or NULL if every stay is known to take some time. */
FR_INLINE void step(cursor *at, const fr_state *empty) {
    size_t comes = (bits_of(*at->arrival) < bits_of(*at->exit)) | (empty && at->state == empty);
    const double *date = (const double *)pick(comes, (uintptr_t)at->arrival, (uintptr_t)at->exit);
    at->state->recent += *date - at->now;
    at->state->seen += (int64_t)comes;
    at->now = *date;
    at->arrival += comes;
    at->exit += 1 - comes;
    at->state += 2 * (ptrdiff_t)comes - 1;
}

/* Returns whether any of them leaves at the very date of coming. */
static bool tally_busy_periods(fr_occupancy *occupancy, const double *arrivals, const double *exits,
                               size_t count) {
    double since = occupancy->busy_since, longest = occupancy->longest_busy;
    int64_t periods = 0, instants = 0;
    if (count && !occupancy->inside) /* the last period has been tallied */
        since = arrivals[0];
    for (size_t i = 0; i < count; i++) {
        double date = arrivals[i], before = (exits - 1)[i];
        bool empty = bits_of(before) <= bits_of(date);
        longest = FR_MAX(longest, FR_MIN(before, date) - since);
        since = FR_MAX(since, double_of(bits_of(date) & -(uint64_t)empty));
        periods += empty;
        instants += bits_of(exits[i]) <= bits_of(date);
    }
    occupancy->busy_since = since;
    occupancy->longest_busy = longest;
    occupancy->busy_periods += periods;
    return instants;
}

/* Follows N through the arrivals, and then through the exits up to `horizon`. Each step must wait
 * for the one before, so several stretches are merged side by side. Returns the exits passed. */
static size_t tally_states(station *at, const double *arrivals, size_t count, const double *exits,
                           double horizon) {
    fr_occupancy *occupancy = &at->occupancy;
    size_t present = (size_t)occupancy->inside;
    cursor last = {arrivals, exits, at->states + present, occupancy->now};
    if (tally_busy_periods(occupancy, arrivals, exits + present, count) || count < 16 * LANES) {
        while (last.arrival < arrivals + count)
            step(&last, at->states);
    } else {
        cursor lanes[LANES];
        size_t lengths[LANES], shortest = SIZE_MAX, came = 0, went = 0;
        for (size_t lane = 0; lane < LANES; lane++) {
            size_t before = came + went;
            lanes[lane] = last;
            came = (lane + 1) * count / LANES;
            went = first_after(exits, went, present + came, arrivals[came - 1]);
            last = (cursor){arrivals + came, exits + went, at->states + (present + came - went),
                            arrivals[came - 1]};
            lengths[lane] = came + went - before;
            shortest = FR_MIN(shortest, lengths[lane]);
        }
        for (size_t i = 0; i < shortest; i++)
            for (size_t lane = 0; lane < LANES; lane++)
                step(&lanes[lane], NULL);
#pragma GCC unroll 4
        for (size_t lane = 0; lane < LANES; lane++)
            for (size_t i = shortest; i < lengths[lane]; i++)
                step(&lanes[lane], NULL);
    }
    for (; last.state > at->states && *last.exit <= horizon; last.state--) {
        last.state->recent += *last.exit - last.now;
        last.now = *last.exit++;
        occupancy->longest_busy = FR_MAX(occupancy->longest_busy, last.now - occupancy->busy_since);
    }
    occupancy->now = last.now;
    occupancy->inside = last.state - at->states;
    return (size_t)(last.exit - exits);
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

static void tally_leavers(stage *of, const double *waits, const double *services, size_t count) {
    fr_flow totals = of->flow;
    fr_bin *bins = of->bins;
    for (size_t i = 0; i < count; i++)
        tally_leaver(&totals, bins, waits[i], services[i]);
    for (size_t i = 0; of->journeys && i < count; i++)
        tally_journey(of->journeys, waits[i] + services[i], waits[i]);
    totals.served += (int64_t)count;
    of->flow = totals;
}

/* For one server, whose customers leave in the order of their visits. */
static void record(network *net, const double *arrivals, size_t came, size_t went) {
    const recursion *fifo = &net->fifo;
    for (size_t i = fifo->end - came; i < fifo->end; i++)
        new_visit(net, *arrivals++, fifo->services[i], (int64_t)net->visit_count, 0);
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
static size_t admit(network *net, size_t wanted, double until, double *arrivals) {
    recursion *fifo = &net->fifo;
    stage *of = net->stages;
    size_t servers = (size_t)of->at->servers;
    const double *gaps = of->gaps->values + of->gaps->next;
    const double *services = of->services->values + of->services->next;
    if (servers == 1 && !of->gaps->next)
        restart_walk(fifo, services);
    size_t came = servers == 1
                      ? one_server(fifo, gaps, services, wanted, until, arrivals)
                      : several_servers(fifo, gaps, services, wanted, until, arrivals, servers);
    memcpy(fifo->services + fifo->end, services, came * sizeof *services);
    fifo->end += came;
    of->gaps->next += came;
    of->services->next += came;
    of->flow.arrived += (int64_t)came;
    net->arrived += (int64_t)came;
    return came;
}

int64_t fr_run_recursion(network *net, double until, int64_t arrivals, bool drain) {
    recursion *fifo = &net->fifo;
    stage *of = net->stages;
    station *at = of->at;
    size_t servers = (size_t)at->servers;
    for (double dates[CHUNK];;) {
        bool closed = net->arrived >= arrivals;
        if (fr_hungry_stream(net) != NONE && (servers > 1 || !closed)) {
            net->hungry = true;
            return FR_PAUSED;
        }
        if (closed && !drain)
            return REACHED;
        size_t wanted = closed ? 0 : FR_MIN((size_t)(arrivals - net->arrived), CHUNK);
        wanted = FR_MIN(wanted, unread(of->services));
        make_room(net, fifo, servers);
        size_t came = wanted ? admit(net, wanted, until, dates) : 0;
        double horizon = came ? dates[came - 1] : until;
        reserve_states(net, at, at->occupancy.inside + (int64_t)came);
        size_t went = tally_states(at, dates, came, fifo->exits + fifo->first, horizon);
        if (servers > 1)
            sort_out_leavers(fifo, went, servers, horizon);
        tally_leavers(of, fifo->waits + fifo->first, fifo->services + fifo->first, went);
        if (net->plan.record)
            record(net, dates, came, went);
        fifo->first += went;
        net->now = at->occupancy.now;
        if (!came) {
            bool no_more = closed || of->gaps->values[of->gaps->next] == INFINITY;
            return no_more && !at->occupancy.inside ? IDLE : REACHED;
        }
    }
}
