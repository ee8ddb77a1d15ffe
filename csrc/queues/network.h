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
    double born, queued_since, wait, service, remaining;
    int64_t customer;
    int32_t stage, visit;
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
    line *waiting, *serving; /* one for each level; `serving` only under pre-emption */
    int32_t *crowd;          /* those who wait, when the order is random */
    int32_t crowd_count, crowd_size;
    /* Under processor sharing, everyone present gains `work` and loses `delay` alike. */
    double work, delay;
    timers finishes; /* in units of `work` */
    int32_t timer;
} station;

typedef struct {
    fr_stage_plan plan;
    fr_flow flow;
    double now;
    int64_t inside, unstarted; /* `unstarted` sources have yet to draw their first gap */
} stage;

typedef struct {
    double now;
    int64_t arrived, initial;
    bool hungry, record;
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

/* Brings a station's statistics, and its shared work, up to the present. */
FR_INLINE void station_elapse(station *at, double now) {
    if (at->plan.discipline == FR_SHARING) {
        double span = now - at->occupancy.now, inside = (double)at->occupancy.inside;
        double share = FR_MIN(1, (double)at->plan.servers / FR_MAX(inside, 1));
        /* Starting afresh when empty keeps both small, and so precise. */
        at->work = inside ? at->work + span * share : 0;
        at->delay = inside ? at->delay + span * (1 - share) : 0;
    }
    elapse(&at->occupancy, at->states, at->plan.servers, now);
}

FR_INLINE void stage_elapse(stage *of, double now) {
    of->flow.area += (double)of->inside * (now - of->now);
    of->now = now;
}

#endif
