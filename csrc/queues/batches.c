/* Takes a network through the batches of a run, and keeps its streams fed. */
#include "queues/pcg64.h"
#include "queues/timetables.h"

#include <float.h>

#include "api/exponential.h"

/* Blocks double, so that a short run draws little. */
enum { FIRST_BLOCK = 1 << 8, LARGEST_BLOCK = 1 << 15 };

/* Returning now and then lets Python hear Ctrl-C. */
enum { DRAWS_PER_CALL = 1 << 11 };

size_t fr_block_size(size_t drawn) {
    return FR_MIN(drawn + FIRST_BLOCK, LARGEST_BLOCK);
}

/* Returns the place for `count` more numbers. */
static double *extend(network *net, stream *to, size_t count) {
    size_t left = unread(to);
    if (left + count > to->size) {
        GROW(&net->memory, to->values, to->size, left + count + FR_STREAM_RESERVE);
        to->size = left + count + FR_STREAM_RESERVE;
    }
    memmove(to->values, to->values + to->next, left * sizeof(double));
    to->next = 0;
    to->end = left + count;
    return to->values + left;
}

bool fr_network_feed(uintptr_t handle, size_t index, const double *values, size_t count) {
    network *net = (network *)handle;
    if (setjmp(net->memory.on_failure))
        return false;
    memcpy(extend(net, &net->streams[index], count), values, count * sizeof(double));
    net->streams[index].new_block = true;
    return true;
}

void fr_network_draw_from(uintptr_t handle, uint64_t *pcg64, const double *means) {
    ((network *)handle)->pcg64 = pcg64;
    ((network *)handle)->means = means;
}

/* A stream takes a whole block from the generator, which leaps past it. The numbers are then made a
 * chunk at a time, so that they are still in the first-level cache when they are used. */
static void draw_chunk(network *net, int64_t index) {
    stream *to = &net->streams[index];
    if (!to->owed) {
        to->drawn += to->owed = fr_block_size(to->drawn);
        to->new_block = true;
        memcpy(to->pcg64, net->pcg64, sizeof to->pcg64);
        pcg64_leap(net->pcg64, to->owed);
    }
    size_t count = FR_MIN(to->owed, CHUNK);
    double *chunk = extend(net, to, count);
    to->owed -= count;
    fr_pcg64_uniforms(to->pcg64, chunk, count);
    if (index != net->plan.uniforms)
        fr_invert_exponential(chunk, count, net->means[index]);
}

/* The next stream to feed, or NONE. Seeded results depend on this order, and on when a stream
 * counts as short: the event loop reads one gap ahead, and several servers draw as it does. */
int64_t fr_hungry_stream(const network *net) {
    if (net->plan.by_recursion) {
        const stage *of = net->stages;
        size_t least = of->at->servers == 1 ? 1 : FR_STREAM_RESERVE;
        if (unread(of->gaps) < least + (least > 1))
            return of->plan.gaps;
        return unread(of->services) < least ? of->plan.services : NONE;
    }
    for (const station *at = net->stations; at < net->stations + net->plan.stations; at++)
        if (at->plan.balking != NONE &&
            (size_t)at->occupancy.inside + FR_STREAM_RESERVE > net->streams[at->plan.balking].end)
            return at->plan.balking;
    for (int64_t i = 0; i < net->plan.streams; i++)
        if (unread(&net->streams[i]) < FR_STREAM_RESERVE)
            return i;
    return NONE;
}

/* Where stages share a station, the waiting done in a batch is that of those who left, and what
 * those present have added. */
static void measure_waiting(network *net) {
    bool shared = false;
    for (stage *of = net->stages; of < net->stages + net->plan.stages; of++) {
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
    for (stage *of = net->stages; of < net->stages + net->plan.stages; of++)
        of->flow.waiting_area = FR_MAX(of->flow.waiting_area + of->waits_so_far, 0);
}

static fr_occupancy close_station(const network *net, station *at) {
    fr_occupancy totals = at->occupancy;
    if (totals.inside)
        totals.longest_busy = FR_MAX(totals.longest_busy, net->now - totals.busy_since);
    /* Only these states can have been visited, which matters when the queue is very long. */
    int64_t lowest = FR_MAX(totals.inside - at->arrived, 0);
    int64_t highest = FR_MIN(totals.inside_at_start + at->arrived, at->state_count - 1);
    for (int64_t n = lowest; n <= highest; n++) {
        double span = at->states[n].recent;
        at->states[n].time += span;
        at->states[n].recent = 0;
        if (!net->irregular) {
            totals.areas.serving += (double)FR_MIN(n, at->servers) * span;
            totals.areas.waiting += (double)FR_MAX(n - at->servers, 0) * span;
        }
    }
    at->arrived = 0;
    at->occupancy = (fr_occupancy){.now = totals.now,
                                   .busy_since = totals.busy_since,
                                   .inside = totals.inside,
                                   .inside_at_start = totals.inside};
    return totals;
}

/* Hands over the totals of a batch, and starts them afresh. */
static void collect(network *net, fr_flow *flows, fr_occupancy *occupancies) {
    for (stage *of = net->stages; of < net->stages + net->plan.stages; of++) {
        change_count(net, of->at, of, 0, GENERAL);
        of->at->arrived += of->flow.arrived;
    }
    measure_waiting(net);
    for (int64_t i = 0; i < net->plan.stations; i++)
        occupancies[i] = close_station(net, &net->stations[i]);
    for (int64_t i = 0; i < net->plan.stages; i++) {
        stage *of = &net->stages[i];
        fr_flow *flow = &flows[i];
        *flow = of->flow;
        of->flow = (fr_flow){0};
        if (of->at->stage_count == 1) {
            fr_areas areas = occupancies[of->plan.station].areas;
            flow->area = areas.serving + areas.waiting + areas.held;
            flow->waiting_area = areas.waiting;
        }
        if (net->shape == LONE) {
            flow->entered = flow->arrived;
            flow->exited = flow->served;
            flow->journey = flow->wait + flow->service;
            flow->journey_wait = flow->wait;
        }
    }
}

/* Returns REACHED or IDLE, or else what the caller of fr_network_run must see to. */
static int64_t advance(network *net, const fr_batch *batch, int *draws) {
    double until = FR_MIN(batch->until, DBL_MAX);
    for (;;) {
        for (int64_t index; net->hungry && (index = fr_hungry_stream(net)) != NONE; ++*draws) {
            if (!net->pcg64)
                return index;
            if (*draws == DRAWS_PER_CALL)
                return FR_PAUSED;
            draw_chunk(net, index);
        }
        net->hungry = false;
        if (record_is_full(net))
            return FR_RECORD_FULL;
        int64_t status = (net->plan.by_recursion ? fr_run_recursion : fr_run_events)(
            net, until, batch->arrivals, batch->drain);
        if (status != FR_PAUSED || !net->hungry)
            return status;
    }
}

/* Kept out of line: the compiler is timid in a function that calls setjmp. */
__attribute__((noinline)) static int64_t run(network *net, const fr_batch *batches, size_t count,
                                             fr_flow *flows, fr_occupancy *occupancies,
                                             int64_t *rows) {
    for (int draws = 0; net->batch < count; net->batch++) {
        const fr_batch *batch = &batches[net->batch];
        if (!net->within_batch) {
            if (batch->optional && (net->arrived >= batch->arrivals || net->now >= batch->until))
                continue;
            net->within_batch = true;
            net->sheet = batch->sheet;
            if (net->irregular)
                turn_page(net);
        }
        int64_t status = advance(net, batch, &draws);
        if (status != REACHED && status != IDLE)
            return status;
        bool counted_out = net->arrived >= batch->arrivals && (status == IDLE || !batch->drain);
        if (!counted_out && batch->until < INFINITY)
            net->now = batch->until;
        collect(net, flows + *rows * net->plan.stages, occupancies + *rows * net->plan.stations);
        ++*rows;
        net->within_batch = false;
    }
    net->batch = 0;
    return FR_DONE;
}

int64_t fr_network_run(uintptr_t handle, const fr_batch *batches, size_t count, fr_flow *flows,
                       fr_occupancy *occupancies, int64_t *rows) {
    network *net = (network *)handle;
    if (setjmp(net->memory.on_failure))
        return FR_NO_MEMORY;
    return run(net, batches, count, flows, occupancies, rows);
}
