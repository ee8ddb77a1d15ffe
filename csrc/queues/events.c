/* The event loop. At equal dates shifts change, services end, stations settle, patience runs out,
 * and then customers arrive. */
#include "queues/lines.h"
#include "queues/timetables.h"

#include <float.h>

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

FR_INLINE void end_journey(network *net, int32_t id, bool complete, shape_t shape) {
    const job *who = &net->jobs[id];
    stage *of = stage_at(net, who->stage, shape);
    if (shape == LONE) {
        tally_journey(of->journeys, who->wait + who->service, who->wait);
    } else {
        double stay = net->now - who->born, wait = who->earlier_waits + who->wait;
        *(complete ? &of->flow.exited : &of->flow.dropped) += 1;
        of->flow.journey += stay;
        of->flow.journey_wait += wait;
        tally_journey(of->journeys, stay, wait);
    }
    release(net, id, shape);
}

/* Something at the station may now be free to move. `settle` sees to it before time goes on. */
FR_INLINE void unsettle(network *net, station *at) {
    if (!at->unsettled) {
        at->unsettled = true;
        at->next_unsettled = net->unsettled;
        net->unsettled = at;
    }
}

FR_INLINE bool records(const network *net, shape_t shape) {
    return shape != LONE && net->plan.record;
}

FR_INLINE void record_start(network *net, station *at, const job *who) {
    fr_visit *visit = &net->visits[who->visit];
    if (isnan(visit->start))
        visit->start = net->now;
    if (follows(at, FR_SHARING, GENERAL))
        return;
    bool spare = timers_next_date(&at->idle) < INFINITY;
    visit->server = spare ? timers_next(&at->idle) : timers_take(&at->idle, &net->memory);
    timers_move(&at->idle, visit->server, INFINITY);
}

FR_INLINE void free_server(network *net, station *at, const job *who, shape_t shape) {
    if (shape == GENERAL)
        at->busy--;
    if (records(net, shape)) {
        int32_t server = net->visits[who->visit].server;
        timers_move(&at->idle, server, server);
    }
}

/* `timer` is that of the service just ended, or NONE. Handing it on saves a pass over the tree. */
FR_INLINE void begin_service(network *net, station *at, int32_t id, int32_t timer, shape_t shape) {
    job *who = &net->jobs[id];
    if (timer == NONE)
        timer = timers_take(&net->services, &net->memory);
    net->services.owners[timer] = id;
    timers_move(&net->services, timer,
                net->now + (shape == GENERAL ? who->remaining : who->service));
    if (records(net, shape))
        record_start(net, at, who);
    if (shape != GENERAL)
        return;
    who->timer = timer;
    at->busy++;
    if (at->interrupts) {
        line *in = &at->serving[level_of(net, id)];
        line_insert(in, net->jobs, id, in->last, NONE);
    }
}

/* Whether a server is free while someone waits. In a plain network, one has just come free. */
FR_INLINE bool can_serve_next(const station *at, shape_t shape) {
    if (shape != GENERAL)
        return at->occupancy.inside >= at->servers;
    return at->occupancy.inside > at->busy && at->busy < at->servers;
}

FR_INLINE void serve_next(network *net, station *at, int32_t timer, shape_t shape) {
    int32_t next = next_in_turn(net, at, shape);
    quit_waiting(net, at, next, shape);
    if (shape == GENERAL && net->jobs[next].timer != NONE)
        timers_stop(&net->patiences, net->jobs[next].timer);
    begin_service(net, at, next, timer, shape);
}

FR_INLINE void start_patience(network *net, int32_t id) {
    job *who = &net->jobs[id];
    double date = net->now + FR_MAX(who->patience - who->wait, 0);
    who->timer = date < INFINITY ? timers_start(&net->patiences, &net->memory, date, id) : NONE;
}

/* Sends the least urgent job in service back to the head of its line, if it ranks after `level`.
 * Returns that job, or NONE. */
static int32_t interrupt(network *net, station *at, int64_t level) {
    for (int64_t lower = at->plan.levels - 1; lower > level; lower--) {
        int32_t id = at->serving[lower].last;
        if (id == NONE)
            continue;
        job *who = &net->jobs[id];
        who->remaining = timers_date(&net->services, who->timer) - net->now;
        timers_stop(&net->services, who->timer);
        who->timer = NONE;
        free_server(net, at, who, GENERAL);
        line_remove(&at->serving[lower], net->jobs, id);
        join_waiting(net, at, id, true, GENERAL);
        return id;
    }
    return NONE;
}

/* Under processor sharing, the station's one timer follows whoever will finish first. */
static void reschedule_sharing(network *net, station *at) {
    double work = FR_MAX(timers_next_date(&at->finishes) - at->work, 0), date = INFINITY;
    if (at->servers)
        date = net->now + work * FR_MAX(1, (double)at->occupancy.inside / (double)at->servers);
    net->services.owners[at->timer] = at->finishes.owners[timers_next(&at->finishes)];
    timers_move(&net->services, at->timer, work ? date : net->now);
}

FR_INLINE bool balks(network *net, const station *at) {
    if (at->plan.balking == NONE)
        return false;
    const stream *table = &net->streams[at->plan.balking];
    size_t inside = (size_t)at->occupancy.inside;
    net->hungry |= inside + 1 + FR_STREAM_RESERVE > table->end;
    return draw_uniform(net) < table->values[inside] && net->arrived > net->plan.initial;
}

static void turn_away(network *net, int32_t id, bool full, bool from_outside, shape_t shape) {
    job *who = &net->jobs[id];
    fr_flow *flow = &stage_at(net, who->stage, shape)->flow;
    *(full ? &flow->blocked : &flow->balked) += 1;
    if (shape == GENERAL && net->irregular)
        *(full ? &who->cohort->blocked : &who->cohort->balked) += 1;
    if (records(net, shape))
        net->visits[who->visit].outcome = full ? FR_BLOCKED : FR_BALKED;
    if (from_outside)
        release(net, id, shape);
    else
        end_journey(net, id, false, shape);
}

FR_INLINE void enter(network *net, int32_t id, int32_t index, bool from_outside, shape_t shape) {
    stage *of = stage_at(net, index, shape);
    station *at = station_of(net, of, shape);
    job *who = &net->jobs[id];
    /* Even those turned away draw their times, so that entry i of a trace is customer i's. */
    who->service = draw(net, of->services);
    who->wait = 0;
    if (shape != LONE)
        who->stage = index;
    if (shape == GENERAL) {
        who->remaining = who->service;
        who->patience = of->patiences ? draw(net, of->patiences) : INFINITY;
        who->held_since = INFINITY;
        if (net->irregular)
            (who->cohort = at->period)->arrived++;
    }
    if (records(net, shape)) {
        who->visit = (int32_t)net->visit_count;
        new_visit(net, net->now, who->service, who->customer, index);
    }

    fr_occupancy *occupancy = &at->occupancy;
    int64_t found = occupancy->inside;
    of->flow.arrived++;
    at->states[found].seen++;
    bool full = found >= at->plan.capacity;
    if (full || (shape == GENERAL && balks(net, at))) {
        turn_away(net, id, full, from_outside, shape);
        return;
    }
    reserve_states(net, at, found + 1);
    change_count(net, at, of, 1, shape);
    occupancy->busy_periods += !found;
    occupancy->busy_since =
        double_of(pick(found, bits_of(occupancy->busy_since), bits_of(net->now)));

    if (follows(at, FR_SHARING, shape)) {
        who->wait = -at->delay;
        who->timer = timers_start(&at->finishes, &net->memory, at->work + who->service, id);
        if (net->plan.record)
            record_start(net, at, who);
        reschedule_sharing(net, at);
    } else if (found < at->servers && (shape != GENERAL || found == at->busy)) {
        begin_service(net, at, id, NONE, shape);
    } else if (follows(at, FR_PREEMPTIVE, shape) && interrupt(net, at, of->plan.level) != NONE) {
        begin_service(net, at, id, NONE, shape);
    } else {
        join_waiting(net, at, id, follows(at, FR_LIFO, shape), shape);
        if (shape == GENERAL)
            start_patience(net, id);
    }
}

FR_INLINE void tally_cohort(network *net, station *at, const job *who, bool served, double stay) {
    fr_period *cohort = who->cohort;
    at->period->completed += served;
    *(served ? &cohort->served : &cohort->abandoned) += 1;
    cohort->waited += who->wait > 0;
    cohort->prompt += served & (who->wait <= net->plan.within);
    cohort->wait += who->wait;
    cohort->stay += stay;
}

FR_INLINE void leave(network *net, stage *of, job *who, bool served, shape_t shape) {
    station *at = station_of(net, of, shape);
    fr_occupancy *occupancy = &at->occupancy;
    change_count(net, at, of, -1, shape);
    occupancy->longest_busy = FR_MAX(occupancy->longest_busy, net->now - occupancy->busy_since);
    if (follows(at, FR_SHARING, shape))
        who->wait += at->delay;
    *(served ? &of->flow.served : &of->flow.abandoned) += 1;
    double service = served ? who->service : FR_MAX(who->service - who->remaining, 0);
    tally_leaver(&of->flow, of->bins, who->wait, service);
    double held = 0;
    if (shape == GENERAL && net->irregular) {
        held = FR_MAX(net->now - who->held_since, 0);
        of->flow.held += held;
        tally_cohort(net, at, who, served, who->wait + service + held);
        if (at->entering.first != NONE)
            unsettle(net, at);
    }
    if (records(net, shape)) {
        fr_visit *visit = &net->visits[who->visit];
        visit->departure = net->now;
        visit->wait = who->wait;
        visit->held = held;
        visit->outcome = served ? FR_SERVED : FR_ABANDONED;
    }
}

/* Of the stages that `index` stands for, the one whose station has the fewest present, and room if
 * any has. Ties are drawn evenly. */
FR_INLINE int32_t choose(network *net, int32_t index, shape_t shape) {
    if (shape != GENERAL || index == NONE || net->stages[index].plan.choices == 1)
        return index;
    int32_t end = index + (int32_t)net->stages[index].plan.choices, ties = 0;
    int32_t *shortest = net->shortest;
    uint64_t fewest = UINT64_MAX;
    for (int32_t option = index; option < end; option++) {
        const station *at = net->stages[option].at;
        uint64_t full = at->occupancy.inside >= at->plan.capacity;
        uint64_t length = (uint64_t)at->occupancy.inside | full << 62;
        ties = (int32_t)pick(length < fewest, 0, (uint64_t)ties);
        fewest = FR_MIN(fewest, length);
        shortest[ties] = option;
        ties += length == fewest;
    }
    int32_t place = (int32_t)(draw_uniform(net) * ties);
    return shortest[FR_MIN(place, ties - 1)];
}

FR_INLINE int32_t next_stage(network *net, const stage *of, shape_t shape) {
    const fr_turn *turn = net->turns + of->plan.first_turn, *end = net->turns + of->plan.end_turn;
    if (shape == LONE || turn == end)
        return NONE;
    double uniform = turn->below < 1 ? draw_uniform(net) : 0;
    while (turn < end && uniform >= turn->below)
        turn++;
    return choose(net, turn < end ? (int32_t)turn->stage : NONE, shape);
}

/* A served job leaves its station, and its server takes the next. */
FR_INLINE void vacate(network *net, int32_t id, int32_t timer, shape_t shape) {
    job *who = &net->jobs[id];
    stage *of = stage_at(net, who->stage, shape);
    station *at = station_of(net, of, shape);
    leave(net, of, who, true, shape);
    if (follows(at, FR_SHARING, shape)) {
        timers_stop(&at->finishes, who->timer);
        reschedule_sharing(net, at);
        return;
    }
    free_server(net, at, who, shape);
    if (can_serve_next(at, shape))
        serve_next(net, at, timer, shape);
    else if (timer != NONE)
        timers_stop(&net->services, timer);
}

FR_INLINE void go_on(network *net, int32_t id, int32_t index, shape_t shape) {
    if (index == NONE) {
        end_journey(net, id, true, shape);
    } else {
        net->jobs[id].earlier_waits += net->jobs[id].wait;
        enter(net, id, index, false, shape);
    }
}

/* If the next station has no room, the job keeps its server and joins those who wait to enter. */
FR_INLINE bool hold(network *net, station *at, int32_t id, int32_t index) {
    station *to = index == NONE ? at : net->stages[index].at;
    if (to == at || !to->plan.holds ||
        (to->occupancy.inside < to->plan.capacity && to->entering.first == NONE))
        return false;
    job *who = &net->jobs[id];
    catch_up(net, at, GENERAL);
    timers_stop(&net->services, who->timer);
    at->held++;
    who->held_since = net->now;
    who->target = index;
    line_insert(&to->entering, net->jobs, id, to->entering.last, NONE);
    return true;
}

FR_INLINE void on_service_end(network *net, shape_t shape) {
    int32_t timer = timers_next(&net->services), id = net->services.owners[timer], index = NONE;
    stage *of = stage_at(net, net->jobs[id].stage, shape);
    if (shape == GENERAL && of->at->interrupts)
        line_remove(&of->at->serving[of->plan.level], net->jobs, id);
    /* Seeded results depend on whether the route or the next in turn is drawn first. */
    bool looks_ahead = shape == GENERAL && net->holds;
    if (looks_ahead && hold(net, of->at, id, index = next_stage(net, of, shape)))
        return;
    vacate(net, id, timer, shape);
    go_on(net, id, looks_ahead ? index : next_stage(net, of, shape), shape);
}

/* Makes one move at an unsettled station, so that no event takes many random numbers. */
static void settle(network *net) {
    station *at = net->unsettled;
    bool sharing = follows(at, FR_SHARING, GENERAL);
    int32_t id;
    if (!sharing && can_serve_next(at, GENERAL)) {
        catch_up(net, at, GENERAL);
        serve_next(net, at, NONE, GENERAL);
    } else if (at->busy > at->servers && !at->plan.overtime && at->busy > at->held) {
        catch_up(net, at, GENERAL);
        start_patience(net, interrupt(net, at, NONE));
    } else if ((id = at->entering.first) != NONE && at->occupancy.inside < at->plan.capacity) {
        station *from = net->stages[net->jobs[id].stage].at;
        line_remove(&at->entering, net->jobs, id);
        catch_up(net, from, GENERAL);
        from->held--;
        vacate(net, id, NONE, GENERAL);
        go_on(net, id, net->jobs[id].target, GENERAL);
    } else {
        at->unsettled = false;
        net->unsettled = at->next_unsettled;
    }
}

static void on_change(network *net) {
    int32_t timer = timers_next(&net->changes), owner = net->changes.owners[timer];
    timetable *table = owner == NONE ? &net->calendar : &net->stations[owner].shifts;
    take_step(table);
    timers_move(&net->changes, timer, FR_MAX(next_change(net, table), net->now));
    if (owner == NONE) {
        turn_page(net);
        return;
    }
    station *at = &net->stations[owner];
    catch_up(net, at, GENERAL);
    at->servers = net->steps[table->step].value;
    if (follows(at, FR_SHARING, GENERAL))
        reschedule_sharing(net, at);
    unsettle(net, at);
}

/* Whether a shift that is still to come may serve someone who is waiting. */
static bool awaits_staff(const network *net) {
    for (const station *at = net->stations; at < net->stations + net->plan.stations; at++)
        if (has_steps(at->plan.shifts) && next_change(net, &at->shifts) < INFINITY &&
            at->occupancy.inside > at->held && at->held < at->plan.servers)
            return true;
    return false;
}

static void on_patience_end(network *net) {
    int32_t timer = timers_next(&net->patiences), id = net->patiences.owners[timer];
    stage *of = &net->stages[net->jobs[id].stage];
    timers_stop(&net->patiences, timer);
    quit_waiting(net, of->at, id, GENERAL);
    leave(net, of, &net->jobs[id], false, GENERAL);
    end_journey(net, id, false, GENERAL);
}

FR_INLINE void on_arrival(network *net, shape_t shape) {
    int32_t timer = timers_next(&net->arrivals);
    int32_t index = shape == LONE ? 0 : net->arrivals.owners[timer];
    stage *of = stage_at(net, index, shape);
    if (shape == LONE) /* its one timer is the root of the tree */
        net->arrivals.dates[1] = bits_of(net->now + draw(net, of->gaps));
    else if (shape == GENERAL && of->plan.population)
        timers_stop(&net->arrivals, timer);
    else
        timers_move(&net->arrivals, timer, net->now + draw(net, of->gaps));
    int32_t id = new_job(net);
    if (shape != LONE) {
        of->flow.entered++;
        net->jobs[id].born = net->now;
        net->jobs[id].earlier_waits = 0;
        net->jobs[id].customer = net->arrived;
    }
    if (++net->arrived > net->plan.initial)
        index = choose(net, index, shape);
    enter(net, id, index, true, shape);
}

FR_INLINE int64_t loop(network *net, double until, int64_t arrivals, bool drain, shape_t shape) {
    for (int events = 0; events < EVENTS_PER_CALL && !net->hungry; events++) {
        bool closed = net->arrived >= arrivals;
        if (closed && !drain)
            return REACHED;
        double arrival = closed ? INFINITY : timers_next_date(&net->arrivals);
        double service = timers_next_date(&net->services);
        double other =
            shape != GENERAL ? arrival : FR_MIN(arrival, timers_next_date(&net->patiences));
        if (shape == GENERAL && net->irregular) {
            double change = timers_next_date(&net->changes), next = FR_MIN(service, other);
            if (net->unsettled && FR_MIN(change, service) > net->now) {
                settle(net);
                continue;
            }
            /* Timetables go on for ever, but do not by themselves keep a run going. */
            if (next == INFINITY && !net->unsettled && (closed || until == DBL_MAX) &&
                !awaits_staff(net))
                return IDLE;
            if (change <= next) {
                if (change > until)
                    return REACHED;
                net->now = change;
                on_change(net);
                continue;
            }
        }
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
            return FR_MIN(service, other) == INFINITY ? IDLE : REACHED;
        }
    }
    return FR_PAUSED;
}

int64_t fr_run_events(network *net, double until, int64_t arrivals, bool drain) {
    for (int32_t i = 0; i < net->plan.stages; i++)
        for (; net->stages[i].unstarted && !net->hungry; net->stages[i].unstarted--)
            schedule_arrival(net, i);
    switch (net->shape) {
    case LONE:
        return loop(net, until, arrivals, drain, LONE);
    case PLAIN:
        return loop(net, until, arrivals, drain, PLAIN);
    default:
        return loop(net, until, arrivals, drain, GENERAL);
    }
}
