/* Making, reading and freeing a network. batches.c runs it. */
#include "queues/timetables.h"

static timetable start_timetable(network *net, fr_timetable plan, int32_t owner) {
    timetable table = {plan, plan.first_step, 0};
    if (has_steps(plan)) {
        timers_start(&net->changes, &net->memory, next_change(net, &table), owner);
        net->irregular = true;
    }
    return table;
}

static void open_station(network *net, int32_t index, fr_station_plan plan) {
    arena *memory = &net->memory;
    station *at = &net->stations[index];
    at->plan = plan;
    reserve_states(net, at, 8);
    GROW(memory, at->waiting, 0, plan.levels);
    GROW(memory, at->serving, 0, plan.levels);
    for (int64_t level = 0; level < plan.levels; level++)
        at->waiting[level] = at->serving[level] = (line){NONE, NONE};
    at->entering = (line){NONE, NONE};
    at->shifts = start_timetable(net, plan.shifts, index);
    bool shifts = has_steps(plan.shifts);
    at->servers = shifts ? net->steps[plan.shifts.first_step].value : plan.servers;
    at->period = &net->periods[index];
    timers_grow(&at->idle, memory);
    if (plan.discipline == FR_SHARING) {
        timers_grow(&at->finishes, memory);
        at->timer = timers_start(&net->services, memory, INFINITY, NONE);
    } else {
        at->interrupts = plan.discipline == FR_PREEMPTIVE || (shifts && !plan.overtime);
    }
    net->holds |= plan.holds != 0;
    if (plan.discipline != FR_FIFO || plan.balking != NONE)
        net->shape = GENERAL;
}

static stream *stream_or_null(network *net, int64_t index) {
    return index == NONE ? NULL : &net->streams[index];
}

static void open_stage(network *net, int32_t index, fr_stage_plan plan, fr_bin *bins) {
    stage *of = &net->stages[index];
    of->plan = plan;
    of->at = &net->stations[plan.station];
    of->at->stage_count++;
    of->gaps = stream_or_null(net, plan.gaps);
    of->services = stream_or_null(net, plan.services);
    of->patiences = stream_or_null(net, plan.patiences);
    of->at->impatient |= of->patiences != NULL;
    of->bins = bins + (size_t)index * FR_BINS;
    of->journeys = plan.journeys == NONE ? NULL : bins + plan.journeys * FR_BINS;
    of->unstarted = of->gaps ? FR_MAX(plan.population, 1) : 0;
    if (of->patiences || plan.population || plan.choices > 1)
        net->shape = GENERAL;
}

uintptr_t fr_network_new(const fr_network_plan *plan, const fr_station_plan *stations,
                         const fr_stage_plan *stages, const fr_turn *turns, const fr_step *steps,
                         fr_bin *bins, fr_period *periods) {
    network *volatile net = calloc(1, sizeof *net);
    if (!net)
        return 0;
    if (setjmp(net->memory.on_failure)) {
        fr_network_free((uintptr_t)net);
        return 0;
    }
    arena *memory = &net->memory;
    memory->room = (size_t)plan->room;
    net->plan = *plan;
    net->periods = periods;
    bool lone = plan->stages == 1 && !plan->turns && stages->gaps != NONE;
    net->shape = lone && (plan->by_recursion || !plan->record) ? LONE : PLAIN;
    net->hungry = !plan->by_recursion;
    timers_grow(&net->arrivals, memory);
    timers_grow(&net->services, memory);
    timers_grow(&net->patiences, memory);
    timers_grow(&net->changes, memory);
    GROW(memory, net->streams, 0, plan->streams);
    GROW(memory, net->stations, 0, plan->stations);
    GROW(memory, net->stages, 0, plan->stages);
    GROW(memory, net->shortest, 0, plan->stages);
    memcpy(GROW(memory, net->turns, 0, plan->turns), turns, (size_t)plan->turns * sizeof *turns);
    memcpy(GROW(memory, net->steps, 0, plan->steps), steps, (size_t)plan->steps * sizeof *steps);
    net->calendar = start_timetable(net, plan->calendar, NONE);
    for (int32_t i = 0; i < plan->stations; i++)
        open_station(net, i, stations[i]);
    for (int32_t i = 0; i < plan->stages; i++)
        open_stage(net, i, stages[i], bins);
    net->irregular |= net->holds;
    if (net->irregular)
        net->shape = GENERAL;
    return (uintptr_t)net;
}

void fr_network_free(uintptr_t handle) {
    network *net = (network *)handle;
    for (int64_t i = 0; net->stations && i < net->plan.stations; i++) {
        station *at = &net->stations[i];
        free(at->states);
        free(at->waiting);
        free(at->serving);
        free(at->crowd);
        timers_free(&at->finishes);
        timers_free(&at->idle);
    }
    for (int64_t i = 0; net->streams && i < net->plan.streams; i++)
        free(net->streams[i].values);
    timers_free(&net->arrivals);
    timers_free(&net->services);
    timers_free(&net->patiences);
    timers_free(&net->changes);
    void *arrays[] = {net->stations,        net->stages,     net->shortest,      net->turns,
                      net->steps,           net->streams,    net->jobs,          net->fifo.services,
                      net->fifo.departures, net->fifo.exits, net->fifo.arrivals, net->fifo.waits,
                      net->fifo.stints};
    for (size_t i = 0; i < sizeof arrays / sizeof *arrays; i++)
        free(arrays[i]);
    free(net);
}

double fr_network_now(uintptr_t handle) {
    return ((network *)handle)->now;
}

int64_t fr_network_arrived(uintptr_t handle) {
    return ((network *)handle)->arrived;
}

/* Whether no one at the station can move unless a held customer does. */
static bool stalled(const station *at) {
    bool all_held = at->held == at->occupancy.inside;
    return at->held && (all_held || (at->held >= at->plan.servers && !at->impatient));
}

/* Starts from the stalled stations, and strikes off each that waits for one that can move. */
void fr_network_deadlock(uintptr_t handle, double *dates) {
    network *net = (network *)handle;
    for (int64_t i = 0; i < net->plan.stations; i++)
        dates[i] = stalled(&net->stations[i]) ? 0 : INFINITY;
    for (bool struck = true; struck;) {
        struck = false;
        for (int64_t to = 0; to < net->plan.stations; to++) {
            const station *at = &net->stations[to];
            bool stuck = dates[to] < INFINITY && at->occupancy.inside >= at->plan.capacity;
            for (int32_t id = at->entering.first; id != NONE; id = net->jobs[id].next) {
                double *from = &dates[net->stages[net->jobs[id].stage].plan.station];
                struck |= !stuck && *from < INFINITY;
                *from = stuck ? FR_MAX(*from, net->jobs[id].held_since) : INFINITY;
            }
        }
    }
}

size_t fr_network_states(uintptr_t handle, size_t index, fr_state *out) {
    station *at = &((network *)handle)->stations[index];
    size_t length = (size_t)at->state_count;
    while (length > 1 && !at->states[length - 1].time && !at->states[length - 1].seen)
        length--;
    if (out) {
        memcpy(out, at->states, length * sizeof *out);
        memset(at->states, 0, length * sizeof *out);
    }
    return length;
}

void fr_network_record_into(uintptr_t handle, fr_visit *visits, size_t size) {
    ((network *)handle)->visits = visits;
    ((network *)handle)->visit_size = size;
}

size_t fr_network_visits(uintptr_t handle) {
    return ((network *)handle)->visit_count;
}
