/* The state of a simulated network. A lone queue is a network of one station. */
#ifndef FR_QUEUES_NETWORK_H
#define FR_QUEUES_NETWORK_H

#include "queues/timers.h"

enum { NONE = -1 };

/* How a stretch of simulation ends, besides FR_PAUSED. */
enum { REACHED = -10, IDLE = -11 };

/* The recursion takes so many customers at once, and a record keeps room for as many. */
enum { CHUNK = 1024 };

typedef struct {
    double *values;
    size_t next, end, size;
    bool new_block;
    size_t drawn, owed; /* in the blocks that it took from the PCG64; of those, yet to be made */
    uint64_t pcg64[4];
} stream;

typedef struct {
    double wait, service;
    double queued_since;    /* infinite when not waiting */
    int32_t previous, next; /* in a line; `previous` is its place in a crowd */
    int32_t stage, visit;   /* a free job's stage is NONE */
    int32_t timer;          /* of its service, or else of its patience */
    int32_t target;         /* the stage that it is held for */
    double born, earlier_waits, remaining, patience, held_since;
    int64_t customer;
    fr_period *cohort; /* the period in which it arrived */
} job;

typedef struct {
    int32_t first, last;
} line;

typedef struct {
    fr_timetable plan;
    int64_t step, cycles;
} timetable;

typedef struct station {
    fr_station_plan plan;
    fr_occupancy occupancy;
    fr_state *states;
    int64_t state_count, stage_count;
    int64_t arrived;             /* worked out when a batch ends */
    int64_t servers, busy, held; /* on duty; with a customer; with one who has been served */
    line *waiting, *serving;     /* one for each level; `serving` only if it `interrupts` */
    bool interrupts, impatient, unsettled;
    line entering; /* those held elsewhere until there is room here */
    struct station *next_unsettled;
    int32_t *crowd; /* those who wait, when the order is random */
    int32_t crowd_count, crowd_size;
    /* Under processor sharing, everyone present gains `work` and loses `delay` alike. */
    double work, delay;
    timers finishes; /* in units of `work` */
    int32_t timer;
    timetable shifts;
    fr_period *period;
    timers idle; /* for the record: a free server's date is its number */
} station;

typedef struct {
    fr_stage_plan plan;
    station *at;
    stream *gaps, *services, *patiences;
    fr_bin *bins, *journeys;
    fr_flow flow;
    double now;
    double waits_so_far;       /* of those present when the last batch ended */
    int64_t inside, unstarted; /* `unstarted` sources have yet to draw their first gap */
} stage;

enum { LANES = 4 };

/* The customers of a plain FIFO queue. Those from `first` to `end` are present. */
typedef struct {
    double *arrivals, *waits, *services, *departures;
    double *exits; /* the departures in order of date */
    size_t first, end, size;
    pair (*stints)[LANES]; /* by state: the time there, and the steps taken from it */
    size_t stint_count;
    double last_arrival;
    double walk, deepest, last_service, steep; /* for one server */
    double free[FR_MOST_IN_RECURSION + 1];     /* for several: when each is next free, in order */
} recursion;

/* The event loop is compiled once for each shape. A plain network's copy tests only whether it
 * records, and a plain lone queue's does not track where its customers are or have been. */
typedef enum { GENERAL, PLAIN, LONE } shape_t;

typedef struct {
    double now;
    int64_t arrived;
    fr_network_plan plan;
    shape_t shape;
    bool hungry, holds;
    bool irregular; /* N alone does not tell how many are served, or there is a calendar */
    timers arrivals, services, patiences;
    timers changes; /* of shift, by station, and after those of the calendar */
    station *stations, *unsettled;
    stage *stages;
    fr_turn *turns;
    int32_t *shortest; /* room for the stages that tie in a choice */
    fr_step *steps;
    stream *streams;
    uint64_t *pcg64;
    const double *means;
    job *jobs;
    int32_t job_count, first_free_job;
    recursion fifo;
    timetable calendar;
    fr_period *periods;
    int64_t sheet;
    size_t batch;
    bool within_batch;
    fr_visit *visits;
    size_t visit_count, visit_size;
    arena memory;
} network;

/* Each runs as far as a batch asks, and returns REACHED, IDLE or FR_PAUSED. */
int64_t fr_run_events(network *net, double until, int64_t arrivals, bool drain);
int64_t fr_run_recursion(network *net, double until, int64_t arrivals, bool drain);
int64_t fr_hungry_stream(const network *net);

FR_INLINE stage *stage_at(network *net, int32_t index, shape_t shape) {
    return &net->stages[shape == LONE ? 0 : index];
}

FR_INLINE station *station_of(network *net, const stage *of, shape_t shape) {
    return shape == LONE ? net->stations : of->at;
}

FR_INLINE bool follows(const station *at, int64_t discipline, shape_t shape) {
    return shape == GENERAL && at->plan.discipline == discipline;
}

FR_INLINE size_t unread(const stream *from) {
    return from->end - from->next;
}

FR_INLINE bool record_is_full(const network *net) {
    return net->plan.record && net->visit_size - net->visit_count < CHUNK;
}

FR_INLINE void new_visit(network *net, double date, double service, int64_t customer,
                         int32_t index) {
    net->visits[net->visit_count++] =
        (fr_visit){date, NAN, NAN, NAN, service, 0, customer, index, FR_INSIDE, NONE, 0};
    net->hungry |= record_is_full(net);
}

static inline void share_work(station *at, double span) {
    double inside = (double)at->occupancy.inside;
    double share = FR_MIN(1, (double)at->servers / FR_MAX(inside, 1));
    /* Starting afresh when empty keeps both small, and so precise. */
    at->work = inside ? at->work + span * share : 0;
    at->delay = inside ? at->delay + span * (1 - share) : 0;
}

FR_INLINE void add_areas(fr_areas *to, fr_areas part) {
    to->serving += part.serving;
    to->waiting += part.waiting;
    to->held += part.held;
    to->staffed += part.staffed;
}

FR_INLINE void tally_areas(station *at, double span) {
    int64_t inside = at->occupancy.inside;
    int64_t busy = follows(at, FR_SHARING, GENERAL) ? FR_MIN(inside, at->servers) : at->busy;
    fr_areas part = {(double)(busy - at->held) * span, (double)(inside - busy) * span,
                     (double)at->held * span, (double)FR_MAX(at->servers, busy) * span};
    add_areas(&at->occupancy.areas, part);
    add_areas(&at->period->areas, part);
    at->period->time += span;
    at->period->on_duty += (double)at->servers * span;
}

/* Accounts for the time since the station last changed. Call it before any change. */
FR_INLINE void catch_up(network *net, station *at, shape_t shape) {
    double span = net->now - at->occupancy.now;
    if (follows(at, FR_SHARING, shape))
        share_work(at, span);
    if (shape == GENERAL && net->irregular)
        tally_areas(at, span);
    at->states[at->occupancy.inside].recent += span;
    at->occupancy.now = net->now;
}

FR_INLINE void change_count(network *net, station *at, stage *of, int change, shape_t shape) {
    catch_up(net, at, shape);
    at->occupancy.inside += change;
    if (shape != LONE && at->stage_count > 1) {
        of->flow.area += (double)of->inside * (net->now - of->now);
        of->now = net->now;
        of->inside += change;
    }
}

/* Makes room for the states up to `highest`. */
FR_INLINE void reserve_states(network *net, station *at, int64_t highest) {
    if (highest >= at->state_count) {
        GROW(&net->memory, at->states, at->state_count, 2 * highest);
        at->state_count = 2 * highest;
    }
}

#endif
