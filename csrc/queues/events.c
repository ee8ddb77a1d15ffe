/* The event loop. At equal dates, services end, then patience runs out, then customers arrive. */
#include "queues/lines.h"

enum { EVENTS_PER_CALL = 1 << 20 };

FR_INLINE int32_t new_job(network *net) {
    if (net->first_free_job == net->job_count) {
        size_t old = (size_t)net->job_count, count = old + old / 2 + 16;
        GROW(&net->memory, net->jobs, old, count);
        for (size_t id = old; id < count; id++)
            net->jobs[id].next = (int32_t)id + 1;
        net->job_count = (int32_t)count;
    }
    int32_t id = net->first_free_job;
    net->first_free_job = net->jobs[id].next;
    return id;
}

FR_INLINE void schedule_arrival(network *net, int32_t index) {
    double gap = draw(net, net->stages[index].plan.gaps);
    timers_start(&net->arrivals, &net->memory, net->now + gap, index);
}

/* The job is out of the network. One of a finite population will be back. */
FR_INLINE void release(network *net, int32_t id) {
    job *who = &net->jobs[id];
    who->next = net->first_free_job;
    net->first_free_job = id;
    if (net->stages[who->stage].plan.population)
        schedule_arrival(net, who->stage);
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

FR_INLINE void begin_service(network *net, station *at, int32_t id) {
    job *who = &net->jobs[id];
    who->timer = timers_start(&net->services, &net->memory, net->now + who->remaining, id);
    record_start(net, who);
    if (at->plan.discipline == FR_PREEMPTIVE) {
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
        join_waiting(net, at, id, true);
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

FR_INLINE void enter(network *net, int32_t id, int32_t index) {
    stage *of = &net->stages[index];
    station *at = &net->stations[of->plan.station];
    job *who = &net->jobs[id];
    /* Even those turned away draw their times, so that entry i of a trace is customer i's. */
    who->service = who->remaining = draw(net, of->plan.services);
    double patience = of->plan.patiences == NONE ? INFINITY : draw(net, of->plan.patiences);
    who->stage = index;
    who->wait = 0;
    if (net->record)
        record_arrival(net, who);

    int64_t found = at->occupancy.inside;
    of->flow.arrived++;
    at->states[found].seen++;
    bool full = found >= at->plan.capacity;
    if (full || balks(net, at)) {
        *(full ? &of->flow.blocked : &of->flow.balked) += 1;
        if (net->record)
            net->visits[who->visit].outcome = full ? FR_BLOCKED : FR_BALKED;
        release(net, id);
        return;
    }
    if (found + 1 == at->state_count) {
        GROW(&net->memory, at->states, at->state_count, 2 * at->state_count);
        at->state_count *= 2;
    }
    station_elapse(at, net->now);
    stage_elapse(of, net->now);
    at->occupancy.busy_periods += !found;
    at->occupancy.inside++;
    of->inside++;

    if (at->plan.discipline == FR_SHARING) {
        who->wait = -at->delay;
        who->timer = timers_start(&at->finishes, &net->memory, at->work + who->service, id);
        record_start(net, who);
        reschedule_sharing(net, at);
    } else if (found < at->plan.servers ||
               (at->plan.discipline == FR_PREEMPTIVE && preempt(net, at, of->plan.level))) {
        begin_service(net, at, id);
    } else {
        join_waiting(net, at, id, at->plan.discipline == FR_LIFO);
        who->timer = of->plan.patiences == NONE
                         ? NONE
                         : timers_start(&net->patiences, &net->memory, net->now + patience, id);
    }
}

FR_INLINE void leave(network *net, station *at, stage *of, job *who, int32_t outcome) {
    station_elapse(at, net->now);
    stage_elapse(of, net->now);
    at->occupancy.inside--;
    of->inside--;
    if (at->plan.discipline == FR_SHARING)
        who->wait += at->delay;
    *(outcome == FR_SERVED ? &of->flow.served : &of->flow.abandoned) += 1;
    tally_leaver(&of->flow, at->bins, who->wait, outcome == FR_SERVED ? who->service : 0);
    if (net->record) {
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

FR_INLINE void on_service_end(network *net) {
    int32_t timer = timers_next(&net->services), id = net->services.owners[timer];
    job *who = &net->jobs[id];
    stage *of = &net->stages[who->stage];
    station *at = &net->stations[of->plan.station];
    leave(net, at, of, who, FR_SERVED);
    if (at->plan.discipline == FR_SHARING) {
        timers_stop(&at->finishes, who->timer);
        reschedule_sharing(net, at);
    } else {
        timers_stop(&net->services, timer);
        if (at->plan.discipline == FR_PREEMPTIVE)
            line_remove(&at->serving[of->plan.level], net->jobs, id);
        if (at->occupancy.inside >= at->plan.servers) {
            int32_t next = next_in_turn(net, at);
            quit_waiting(net, at, next);
            if (net->jobs[next].timer != NONE)
                timers_stop(&net->patiences, net->jobs[next].timer);
            begin_service(net, at, next);
        }
    }
    int32_t index = next_stage(net, of);
    if (index != NONE) {
        enter(net, id, index);
        return;
    }
    of->flow.exited++;
    of->flow.journey += net->now - who->born;
    release(net, id);
}

static void on_patience_end(network *net) {
    int32_t timer = timers_next(&net->patiences), id = net->patiences.owners[timer];
    stage *of = &net->stages[net->jobs[id].stage];
    station *at = &net->stations[of->plan.station];
    timers_stop(&net->patiences, timer);
    quit_waiting(net, at, id);
    leave(net, at, of, &net->jobs[id], FR_ABANDONED);
    release(net, id);
}

FR_INLINE void on_arrival(network *net) {
    int32_t timer = timers_next(&net->arrivals), index = net->arrivals.owners[timer];
    const fr_stage_plan *plan = &net->stages[index].plan;
    if (plan->population)
        timers_stop(&net->arrivals, timer);
    else
        timers_move(&net->arrivals, timer, net->now + draw(net, plan->gaps));
    int32_t id = new_job(net);
    net->jobs[id].born = net->now;
    net->jobs[id].customer = net->arrived++;
    enter(net, id, index);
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

    for (int events = 0; events < EVENTS_PER_CALL && !net->hungry; events++) {
        bool closed = net->arrived >= arrivals;
        if (closed && !drain)
            return FR_REACHED;
        double arrival = closed ? INFINITY : timers_next_date(&net->arrivals);
        double service = timers_next_date(&net->services);
        double patience = timers_next_date(&net->patiences);
        double date = FR_MIN(FR_MIN(arrival, patience), service);
        if (date > until)
            return date == INFINITY ? FR_IDLE : FR_REACHED;
        net->now = date;
        if (service <= date)
            on_service_end(net);
        else if (patience <= date)
            on_patience_end(net);
        else
            on_arrival(net);
    }
    hungry = hungry_stream(net);
    return hungry == NONE ? FR_PAUSED : hungry;
}

int64_t fr_network_run(uintptr_t handle, double until, int64_t arrivals, bool drain) {
    network *net = (network *)handle;
    if (setjmp(net->memory.on_failure))
        return FR_NO_MEMORY;
    return run(net, until, arrivals, drain);
}
