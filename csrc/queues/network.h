/* The state of a simulated network. A lone queue is a network of one station. */
#ifndef FR_QUEUES_NETWORK_H
#define FR_QUEUES_NETWORK_H

#include "queues/timers.h"

enum { NONE = -1 };

/* No event takes more numbers than this from one stream. */
enum { STREAM_RESERVE = 4 };

typedef struct {
    double *values;
    size_t next, end, size;
} stream;

typedef struct {
    double born, earlier_waits, wait, service, remaining;
    double queued_since; /* infinite when not waiting */
    int64_t customer;
    int32_t stage, visit;   /* a free job's stage is NONE */
    int32_t timer;          /* of its service, or else of its patience */
    int32_t previous, next; /* in a line; `previous` is its place in a crowd */
} job;

typedef struct {
    int32_t first, last;
} line;

typedef struct {
    fr_station_plan plan;
    fr_occupancy occupancy;
    fr_state *states;
    int64_t state_count;
    fr_wait_bin *bins;
    int64_t stage_count, arrived; /* `arrived` is worked out when a batch ends */
    line *waiting, *serving;      /* one for each level; `serving` only under pre-emption */
    int32_t *crowd;               /* those who wait, when the order is random */
    int32_t crowd_count, crowd_size;
    /* Under processor sharing, everyone present gains `work` and loses `delay` alike. */
    double work, delay;
    timers finishes; /* in units of `work` */
    int32_t timer;
} station;

typedef struct {
    fr_stage_plan plan;
    station *at;
    stream *gaps, *services, *patiences;
    fr_flow flow;
    double now;
    double waits_so_far;       /* of those present when the last batch ended */
    int64_t inside, unstarted; /* `unstarted` sources have yet to draw their first gap */
} stage;

typedef struct {
    double now;
    int64_t arrived, initial;
    bool hungry, record;
    bool plain; /* FIFO everywhere, and no balking, patience, finite population or record */
    timers arrivals, services, patiences;
    station *stations;
    stage *stages;
    fr_turn *turns;
    stream *streams;
    size_t station_count, stage_count, stream_count;
    job *jobs;
    int32_t job_count, first_free_job;
    fr_visit *visits;
    size_t visit_count, visit_size;
    arena memory;
} network;

/* The loop is compiled once for each shape. A plain network's copy tests no options, and a plain
 * lone queue's does not track where its customers are or have been. */
typedef enum { GENERAL, PLAIN, LONE } shape_t;

FR_INLINE bool is_lone(const network *net) {
    return net->plain && net->stage_count == 1 && !net->stages->plan.end_turn;
}

FR_INLINE stage *stage_at(network *net, int32_t index, shape_t shape) {
    return &net->stages[shape == LONE ? 0 : index];
}

FR_INLINE station *station_of(network *net, const stage *of, shape_t shape) {
    return shape == LONE ? net->stations : of->at;
}

FR_INLINE bool follows(const station *at, int64_t discipline, shape_t shape) {
    return shape == GENERAL && at->plan.discipline == discipline;
}

/* Call before `elapse`. */
static inline void share_work(station *at, double now) {
    double span = now - at->occupancy.now, inside = (double)at->occupancy.inside;
    double share = FR_MIN(1, (double)at->plan.servers / FR_MAX(inside, 1));
    /* Starting afresh when empty keeps both small, and so precise. */
    at->work = inside ? at->work + span * share : 0;
    at->delay = inside ? at->delay + span * (1 - share) : 0;
}

/* Brings the statistics up to `now`, and then changes the number inside. */
FR_INLINE void change_count(station *at, stage *of, int change, double now, shape_t shape) {
    if (follows(at, FR_SHARING, shape))
        share_work(at, now);
    elapse(&at->occupancy, at->states, now);
    at->occupancy.inside += change;
    if (shape != LONE && at->stage_count > 1) {
        of->flow.area += (double)of->inside * (now - of->now);
        of->now = now;
        of->inside += change;
    }
}

#endif
