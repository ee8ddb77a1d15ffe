/* Who waits, and whose turn is next. */
#ifndef FR_QUEUES_LINES_H
#define FR_QUEUES_LINES_H

#include "queues/network.h"

FR_INLINE double draw(network *net, stream *from) {
    if (unread(from) <= FR_STREAM_RESERVE)
        net->hungry = true;
    return from->values[from->next++];
}

FR_INLINE double draw_uniform(network *net) {
    return draw(net, &net->streams[net->plan.uniforms]);
}

/* Puts a job between two neighbours, of which either may be NONE. */
FR_INLINE void line_insert(line *in, job *jobs, int32_t id, int32_t previous, int32_t next) {
    jobs[id].previous = previous;
    jobs[id].next = next;
    *(previous == NONE ? &in->first : &jobs[previous].next) = id;
    *(next == NONE ? &in->last : &jobs[next].previous) = id;
}

FR_INLINE void line_remove(line *from, job *jobs, int32_t id) {
    int32_t previous = jobs[id].previous, next = jobs[id].next;
    *(previous == NONE ? &from->first : &jobs[previous].next) = next;
    *(next == NONE ? &from->last : &jobs[next].previous) = previous;
}

FR_INLINE int64_t level_of(const network *net, int32_t id) {
    return net->stages[net->jobs[id].stage].plan.level;
}

FR_INLINE void join_waiting(network *net, station *at, int32_t id, bool in_front, shape_t shape) {
    net->jobs[id].queued_since = net->now;
    if (follows(at, FR_RANDOM, shape)) {
        if (at->crowd_count == at->crowd_size) {
            GROW(&net->memory, at->crowd, at->crowd_size, 2 * (size_t)at->crowd_size + 16);
            at->crowd_size = 2 * at->crowd_size + 16;
        }
        net->jobs[id].previous = at->crowd_count;
        at->crowd[at->crowd_count++] = id;
        return;
    }
    line *in = &at->waiting[shape != GENERAL ? 0 : level_of(net, id)];
    line_insert(in, net->jobs, id, in_front ? NONE : in->last, in_front ? in->first : NONE);
}

FR_INLINE void quit_waiting(network *net, station *at, int32_t id, shape_t shape) {
    job *who = &net->jobs[id];
    who->wait += net->now - who->queued_since;
    who->queued_since = INFINITY;
    if (follows(at, FR_RANDOM, shape)) {
        int32_t last = at->crowd[--at->crowd_count];
        at->crowd[who->previous] = last;
        net->jobs[last].previous = who->previous;
    } else {
        line_remove(&at->waiting[shape != GENERAL ? 0 : level_of(net, id)], net->jobs, id);
    }
}

/* Someone must be waiting. */
FR_INLINE int32_t next_in_turn(network *net, station *at, shape_t shape) {
    if (follows(at, FR_RANDOM, shape)) {
        int32_t place = (int32_t)(draw_uniform(net) * at->crowd_count);
        return at->crowd[FR_MIN(place, at->crowd_count - 1)];
    }
    const line *from = at->waiting;
    while (shape == GENERAL && from->first == NONE)
        from++;
    return from->first;
}

#endif
