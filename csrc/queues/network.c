/* Making, feeding, reading and freeing a network. events.c runs it. */
#include "queues/network.h"

static void open_station(network *net, station *at, fr_station_plan plan, fr_wait_bin *bins) {
    arena *memory = &net->memory;
    at->plan = plan;
    at->bins = bins;
    at->state_count = 16;
    GROW(memory, at->states, 0, at->state_count);
    GROW(memory, at->waiting, 0, plan.levels);
    GROW(memory, at->serving, 0, plan.levels);
    for (int64_t level = 0; level < plan.levels; level++)
        at->waiting[level] = at->serving[level] = (line){NONE, NONE};
    net->plain &= plan.discipline == FR_FIFO && plan.balking == NONE;
    if (plan.discipline == FR_SHARING) {
        timers_grow(&at->finishes, memory);
        at->timer = timers_start(&net->services, memory, INFINITY, NONE);
    }
}

static stream *stream_or_null(network *net, int64_t index) {
    return index == NONE ? NULL : &net->streams[index];
}

static void open_stage(network *net, stage *of, fr_stage_plan plan) {
    of->plan = plan;
    of->at = &net->stations[plan.station];
    of->at->stage_count++;
    of->gaps = stream_or_null(net, plan.gaps);
    of->services = stream_or_null(net, plan.services);
    of->patiences = stream_or_null(net, plan.patiences);
    of->unstarted = of->gaps ? FR_MAX(plan.population, 1) : 0;
    net->plain &= !of->patiences && !plan.population;
}

uintptr_t fr_network_new(const fr_station_plan *stations, size_t station_count,
                         const fr_stage_plan *stages, size_t stage_count, const fr_turn *turns,
                         size_t turn_count, size_t stream_count, int64_t initial, bool record,
                         fr_wait_bin *bins, size_t room) {
    network *volatile net = calloc(1, sizeof *net);
    if (!net)
        return 0;
    if (setjmp(net->memory.on_failure)) {
        fr_network_free((uintptr_t)net);
        return 0;
    }
    arena *memory = &net->memory;
    memory->room = room;
    net->initial = initial;
    net->record = record;
    net->plain = !record;
    net->hungry = true;
    timers_grow(&net->arrivals, memory);
    timers_grow(&net->services, memory);
    timers_grow(&net->patiences, memory);
    GROW(memory, net->streams, 0, stream_count);
    net->stream_count = stream_count;
    GROW(memory, net->turns, 0, turn_count);
    for (size_t i = 0; i < turn_count; i++)
        net->turns[i] = turns[i];
    GROW(memory, net->stations, 0, station_count);
    net->station_count = station_count;
    for (size_t i = 0; i < station_count; i++)
        open_station(net, &net->stations[i], stations[i], bins + i * FR_WAIT_BINS);
    GROW(memory, net->stages, 0, stage_count);
    net->stage_count = stage_count;
    for (size_t i = 0; i < stage_count; i++)
        open_stage(net, &net->stages[i], stages[i]);
    return (uintptr_t)net;
}

void fr_network_free(uintptr_t handle) {
    network *net = (network *)handle;
    for (size_t i = 0; i < net->station_count; i++) {
        station *at = &net->stations[i];
        free(at->states);
        free(at->waiting);
        free(at->serving);
        free(at->crowd);
        timers_free(&at->finishes);
    }
    for (size_t i = 0; i < net->stream_count; i++)
        free(net->streams[i].values);
    timers_free(&net->arrivals);
    timers_free(&net->services);
    timers_free(&net->patiences);
    free(net->stations);
    free(net->stages);
    free(net->turns);
    free(net->streams);
    free(net->jobs);
    free(net->visits);
    free(net);
}

bool fr_network_feed(uintptr_t handle, size_t index, const double *values, size_t count) {
    network *net = (network *)handle;
    if (setjmp(net->memory.on_failure))
        return false;
    stream *to = &net->streams[index];
    size_t left = to->end - to->next;
    if (left + count > to->size) {
        GROW(&net->memory, to->values, to->size, left + count);
        to->size = left + count;
    }
    memmove(to->values, to->values + to->next, left * sizeof(double));
    memcpy(to->values + left, values, count * sizeof(double));
    to->next = 0;
    to->end = left + count;
    return true;
}

double fr_network_now(uintptr_t handle) {
    return ((network *)handle)->now;
}

int64_t fr_network_arrived(uintptr_t handle) {
    return ((network *)handle)->arrived;
}

/* The waiting done in a batch is that of those who left, and what those present have added. */
static void measure_waiting(network *net) {
    bool shared = false;
    for (size_t i = 0; i < net->stage_count; i++) {
        stage *of = &net->stages[i];
        shared |= of->at->stage_count > 1;
        of->flow.waiting_area = of->flow.wait - of->waits_so_far;
        of->waits_so_far = 0;
    }
    for (int32_t id = 0; shared && id < net->job_count; id++) {
        const job *who = &net->jobs[id];
        if (who->stage == NONE)
            continue;
        stage *of = &net->stages[who->stage];
        of->waits_so_far += who->wait + of->at->delay + FR_MAX(net->now - who->queued_since, 0);
    }
    for (size_t i = 0; i < net->stage_count; i++) {
        stage *of = &net->stages[i];
        double area = FR_MAX(of->flow.waiting_area + of->waits_so_far, 0);
        of->flow.waiting_area = of->at->stage_count > 1 ? area : 0;
    }
}

void fr_network_collect(uintptr_t handle, double now, fr_flow *flows, fr_occupancy *occupancies) {
    network *net = (network *)handle;
    net->now = now;
    for (size_t i = 0; i < net->stage_count; i++)
        change_count(net->stages[i].at, &net->stages[i], 0, now, GENERAL);
    measure_waiting(net);
    for (size_t i = 0; i < net->stage_count; i++) {
        stage *of = &net->stages[i];
        of->at->arrived += of->flow.arrived;
        if (is_lone(net)) {
            of->flow.exited = of->flow.served;
            of->flow.journey = of->flow.wait + of->flow.service;
            of->flow.journey_wait = of->flow.wait;
        }
        flows[i] = of->flow;
        of->flow = (fr_flow){0};
    }
    for (size_t i = 0; i < net->station_count; i++) {
        station *at = &net->stations[i];
        fr_close_batch(&at->occupancy, at->states, (size_t)at->state_count, at->plan.servers, now,
                       at->arrived, &occupancies[i]);
        at->arrived = 0;
    }
}

size_t fr_network_states(uintptr_t handle, size_t index, fr_state *out) {
    station *at = &((network *)handle)->stations[index];
    size_t length = (size_t)at->state_count;
    if (out) {
        memcpy(out, at->states, length * sizeof *out);
        memset(at->states, 0, length * sizeof *out);
    }
    return length;
}

size_t fr_network_visits(uintptr_t handle, fr_visit *out) {
    network *net = (network *)handle;
    if (out && net->visit_count)
        memcpy(out, net->visits, net->visit_count * sizeof *out);
    return net->visit_count;
}
