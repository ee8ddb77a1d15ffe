/* The event loop. At equal dates, services end, then patience runs out, then customers arrive. */
#include "queues/lines.h"

enum { EVENTS_PER_CALL = 1 << 20 };

FR_INLINE int32_t new_job(network *net) {
    if (net->first_free_job == net->job_count) {
        size_t old = (size_t)net->job_count, count = old + old / 2 + 16;
        GROW(&net->memory, net->jobs, old, count);
        for (size_t id = old; id < count; id++)
            net->jobs[id] = (job){.queued_since = INFINITY, .stage = NONE, .next = (int32_t)id + 1};
        net->job_count = (int32_t)count;
    }
    int32_t id = net->first_free_job;
    net->first_free_job = net->jobs[id].next;
    return id;
}

FR_INLINE void schedule_arrival(network *net, int32_t index) {
    double gap = draw(net, net->stages[index].gaps);
    timers_start(&net->arrivals, &net->memory, net->now + gap, index);
}

/* The job is out of the network. One of a finite population will be back. */
FR_INLINE void release(network *net, int32_t id, shape_t shape) {
    job *who = &net->jobs[id];
    who->next = net->first_free_job;
    net->first_free_job = id;
    if (shape == GENERAL && net->stages[who->stage].plan.population)
        schedule_arrival(net, who->stage);
    if (shape != LONE)
        who->stage = NONE;
}

static void record_arrival(network *net, job *who) {
    if (net->visit_count == net->visit_size) {
        size_t size = net->visit_size + net->visit_size / 2 + 256;
        GROW(&net->memory, net->visits, net->visit_size, size);
        net->visit_size = size;
    }
    who->visit = (int32_t)net->visit_count;
    net->visits[net->visit_count++] =
        (fr_visit){net->now, NAN, NAN, NAN, who->service, who->customer, who->stage, FR_INSIDE};
}

FR_INLINE void record_start(network *net, const job *who) {
    if (net->record && isnan(net->visits[who->visit].start))
        net->visits[who->visit].start = net->now;
}

/* `timer` is that of the service just ended, or NONE. Handing it on saves a pass over the tree. */
FR_INLINE void begin_service(network *net, station *at, int32_t id, int32_t timer, shape_t shape) {
    job *who = &net->jobs[id];
    if (timer == NONE)
        timer = timers_take(&net->services, &net->memory);
    if (shape == GENERAL)
        who->timer = timer;
    net->services.owners[timer] = id;
    timers_move(&net->services, timer,
                net->now + (shape == GENERAL ? who->remaining : who->service));
    if (shape == GENERAL)
        record_start(net, who);
    if (follows(at, FR_PREEMPTIVE, shape)) {
        line *in = &at->serving[level_of(net, id)];
        line_insert(in, net->jobs, id, in->last, NONE);
    }
}

/* Sends the least urgent job in service back to the head of its line, if it ranks after `level`. */
static bool preempt(network *net, station *at, int64_t level) {
    for (int64_t lower = at->plan.levels - 1; lower > level; lower--) {
        int32_t id = at->serving[lower].last;
        if (id == NONE)
            continue;
        job *who = &net->jobs[id];
        who->remaining = timers_date(&net->services, who->timer) - net->now;
        timers_stop(&net->services, who->timer);
        who->timer = NONE;
        line_remove(&at->serving[lower], net->jobs, id);
        join_waiting(net, at, id, true, GENERAL);
        return true;
    }
    return false;
}

/* Under processor sharing, the station's one timer follows whoever will finish first. */
static void reschedule_sharing(network *net, station *at) {
    double slowdown = FR_MAX(1, (double)at->occupancy.inside / (double)at->plan.servers);
    double work = FR_MAX(timers_next_date(&at->finishes) - at->work, 0);
    net->services.owners[at->timer] = at->finishes.owners[timers_next(&at->finishes)];
    timers_move(&net->services, at->timer, net->now + work * slowdown);
}

FR_INLINE bool balks(network *net, const station *at) {
    if (at->plan.balking == NONE)
        return false;
    const stream *table = &net->streams[at->plan.balking];
    size_t inside = (size_t)at->occupancy.inside;
    net->hungry |= inside + 1 + STREAM_RESERVE > table->end;
    return draw_uniform(net) < table->values[inside] && net->arrived > net->initial;
}

FR_INLINE void enter(network *net, int32_t id, int32_t index, shape_t shape) {
    stage *of = stage_at(net, index, shape);
    station *at = station_of(net, of, shape);
    job *who = &net->jobs[id];
    bool impatient = shape == GENERAL && of->patiences, record = shape == GENERAL && net->record;
    /* Even those turned away draw their times, so that entry i of a trace is customer i's. */
    who->service = draw(net, of->services);
    if (shape == GENERAL)
        who->remaining = who->service;
    double patience = impatient ? draw(net, of->patiences) : INFINITY;
    if (shape != LONE)
        who->stage = index;
    who->wait = 0;
    if (record)
        record_arrival(net, who);

    fr_occupancy *occupancy = &at->occupancy;
    int64_t found = occupancy->inside;
    of->flow.arrived++;
    at->states[found].seen++;
    bool full = found >= at->plan.capacity;
    if (full || (shape == GENERAL && balks(net, at))) {
        *(full ? &of->flow.blocked : &of->flow.balked) += 1;
        if (record)
            net->visits[who->visit].outcome = full ? FR_BLOCKED : FR_BALKED;
        release(net, id, shape);
        return;
    }
    if (found + 1 == at->state_count) {
        GROW(&net->memory, at->states, at->state_count, 2 * at->state_count);
        at->state_count *= 2;
    }
    change_count(at, of, 1, net->now, shape);
    if (!found) {
        occupancy->busy_periods++;
        occupancy->busy_since = net->now;
    }

    if (follows(at, FR_SHARING, shape)) {
        who->wait = -at->delay;
        who->timer = timers_start(&at->finishes, &net->memory, at->work + who->service, id);
        record_start(net, who);
        reschedule_sharing(net, at);
    } else if (found < at->plan.servers ||
               (follows(at, FR_PREEMPTIVE, shape) && preempt(net, at, of->plan.level))) {
        begin_service(net, at, id, NONE, shape);
    } else {
        join_waiting(net, at, id, follows(at, FR_LIFO, shape), shape);
        who->timer =
            impatient ? timers_start(&net->patiences, &net->memory, net->now + patience, id) : NONE;
    }
}

FR_INLINE void leave(network *net, stage *of, job *who, int32_t outcome, shape_t shape) {
    station *at = station_of(net, of, shape);
    fr_occupancy *occupancy = &at->occupancy;
    change_count(at, of, -1, net->now, shape);
    /* A lone queue here has several servers or a capacity, and the branch is mostly easy. */
    if (shape != LONE || !occupancy->inside)
        occupancy->longest_busy = FR_MAX(occupancy->longest_busy, net->now - occupancy->busy_since);
    if (follows(at, FR_SHARING, shape))
        who->wait += at->delay;
    *(outcome == FR_SERVED ? &of->flow.served : &of->flow.abandoned) += 1;
    tally_leaver(&of->flow, at->bins, who->wait, outcome == FR_SERVED ? who->service : 0);
    if (shape == GENERAL && net->record) {
        fr_visit *visit = &net->visits[who->visit];
        visit->departure = net->now;
        visit->wait = who->wait;
        visit->outcome = outcome;
    }
}

FR_INLINE int32_t next_stage(network *net, const stage *of) {
    const fr_turn *turn = net->turns + of->plan.first_turn, *end = net->turns + of->plan.end_turn;
    if (turn == end)
        return NONE;
    double uniform = turn->below < 1 ? draw_uniform(net) : 0;
    while (turn < end && uniform >= turn->below)
        turn++;
    return turn < end ? (int32_t)turn->stage : NONE;
}

/* Returns the stage that the customer goes on to, if any. */
FR_INLINE int32_t end_service(network *net, int32_t timer, int32_t id, shape_t shape) {
    job *who = &net->jobs[id];
    stage *of = stage_at(net, who->stage, shape);
    station *at = station_of(net, of, shape);
    leave(net, of, who, FR_SERVED, shape);
    if (follows(at, FR_PREEMPTIVE, shape))
        line_remove(&at->serving[of->plan.level], net->jobs, id);
    if (follows(at, FR_SHARING, shape)) {
        timers_stop(&at->finishes, who->timer);
        reschedule_sharing(net, at);
    } else if (at->occupancy.inside >= at->plan.servers) {
        int32_t next = next_in_turn(net, at, shape);
        quit_waiting(net, at, next, shape);
        if (shape == GENERAL && net->jobs[next].timer != NONE)
            timers_stop(&net->patiences, net->jobs[next].timer);
        begin_service(net, at, next, timer, shape);
    } else {
        timers_stop(&net->services, timer);
    }
    return shape == LONE ? NONE : next_stage(net, of);
}

FR_INLINE void on_service_end(network *net, shape_t shape) {
    int32_t timer = timers_next(&net->services), id = net->services.owners[timer];
    int32_t index = end_service(net, timer, id, shape);
    job *who = &net->jobs[id];
    if (index != NONE) {
        who->earlier_waits += who->wait;
        enter(net, id, index, shape);
        return;
    }
    if (shape != LONE) {
        fr_flow *flow = &net->stages[who->stage].flow;
        flow->exited++;
        flow->journey += net->now - who->born;
        flow->journey_wait += who->earlier_waits + who->wait;
    }
    release(net, id, shape);
}

static void on_patience_end(network *net) {
    int32_t timer = timers_next(&net->patiences), id = net->patiences.owners[timer];
    stage *of = &net->stages[net->jobs[id].stage];
    timers_stop(&net->patiences, timer);
    quit_waiting(net, of->at, id, GENERAL);
    leave(net, of, &net->jobs[id], FR_ABANDONED, GENERAL);
    release(net, id, GENERAL);
}

FR_INLINE void on_arrival(network *net, shape_t shape) {
    int32_t timer = timers_next(&net->arrivals);
    int32_t index = shape == LONE ? 0 : net->arrivals.owners[timer];
    const stage *of = stage_at(net, index, shape);
    if (shape == LONE) /* its one timer is the root of the tree */
        net->arrivals.dates[1] = bits_of(net->now + draw(net, of->gaps));
    else if (shape == GENERAL && of->plan.population)
        timers_stop(&net->arrivals, timer);
    else
        timers_move(&net->arrivals, timer, net->now + draw(net, of->gaps));
    int32_t id = new_job(net);
    if (shape != LONE) {
        net->jobs[id].born = net->now;
        net->jobs[id].earlier_waits = 0;
        net->jobs[id].customer = net->arrived;
    }
    net->arrived++;
    enter(net, id, index, shape);
}

FR_INLINE int64_t loop(network *net, double until, int64_t arrivals, bool drain, shape_t shape) {
    for (int events = 0; events < EVENTS_PER_CALL && !net->hungry; events++) {
        bool closed = net->arrived >= arrivals;
        if (closed && !drain)
            return FR_REACHED;
        double arrival = closed ? INFINITY : timers_next_date(&net->arrivals);
        double service = timers_next_date(&net->services);
        double other =
            shape != GENERAL ? arrival : FR_MIN(arrival, timers_next_date(&net->patiences));
        /* Branching first lets the processor run ahead, without waiting for the earlier date. */
        if (service <= other && service <= until) {
            net->now = service;
            on_service_end(net, shape);
        } else if (other <= until) {
            net->now = other;
            if (shape == GENERAL && timers_next_date(&net->patiences) <= arrival)
                on_patience_end(net);
            else
                on_arrival(net, shape);
        } else {
            return FR_MIN(service, other) == INFINITY ? FR_IDLE : FR_REACHED;
        }
    }
    return FR_PAUSED;
}

static int64_t hungry_stream(network *net) {
    for (size_t i = 0; i < net->station_count; i++) {
        const station *at = &net->stations[i];
        if (at->plan.balking != NONE &&
            (size_t)at->occupancy.inside + STREAM_RESERVE > net->streams[at->plan.balking].end)
            return at->plan.balking;
    }
    for (size_t i = 0; i < net->stream_count; i++)
        if (net->streams[i].end - net->streams[i].next < STREAM_RESERVE)
            return (int64_t)i;
    net->hungry = false;
    return NONE;
}

/* Kept out of line: the compiler is timid in a function that calls setjmp. */
__attribute__((noinline)) static int64_t run(network *net, double until, int64_t arrivals,
                                             bool drain) {
    int64_t hungry = net->hungry ? hungry_stream(net) : NONE;
    if (hungry != NONE)
        return hungry;
    for (size_t i = 0; i < net->stage_count; i++)
        for (; net->stages[i].unstarted && !net->hungry; net->stages[i].unstarted--)
            schedule_arrival(net, (int32_t)i);

    if (!net->plain)
        return loop(net, until, arrivals, drain, GENERAL);
    if (is_lone(net))
        return loop(net, until, arrivals, drain, LONE);
    return loop(net, until, arrivals, drain, PLAIN);
}

int64_t fr_network_run(uintptr_t handle, double until, int64_t arrivals, bool drain) {
    network *net = (network *)handle;
    if (setjmp(net->memory.on_failure))
        return FR_NO_MEMORY;
    return run(net, until, arrivals, drain);
}
