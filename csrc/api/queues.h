/* Queue simulation. fastrng/queues/_simulation/tallies.py mirrors these structures. */

/* What became of the customers of one stage (a class of customers at a station). */
typedef struct {
    int64_t arrived, blocked, balked, abandoned, served;
    int64_t waited; /* this, and the total times below, are of those who left */
    double wait, service;
    int64_t exited; /* those who were served and then left the network */
    double journey, journey_wait;
    /* The integrals of the numbers present and waiting; 0 for a station's only stage. */
    double area, waiting_area;
} fr_flow;

/* The number of customers at one station, during one batch. */
typedef struct {
    double now, serving_area, waiting_area, busy_since, longest_busy;
    int64_t busy_periods, inside, inside_at_start;
} fr_occupancy;

/* For one value of N: the time spent there in this batch and in earlier ones, and how many
 * arrivals found it. */
typedef struct {
    double recent, time;
    int64_t seen;
} fr_state;

/* One of FR_WAIT_BINS bins of a histogram of the positive waits. */
typedef struct {
    int64_t count;
    double sum;
} fr_wait_bin;

enum { FR_WAIT_BINS = 8192 };

/* Ends at `now` a batch in which `arrived` came: fills in `totals`, and starts the next. */
void fr_close_batch(fr_occupancy *occupancy, fr_state *states, size_t state_count, int64_t servers,
                    double now, int64_t arrived, fr_occupancy *totals);

/* Turns the gaps into dates of arrival, counted from `date`, and writes those of departure. */
void fr_fifo_dates(double *gaps, const double *waits, const double *services, double *departures,
                   size_t count, double date);

/* Follows a single FIFO server through the next arrivals and departures, until either runs out or
 * the date passes `until`. `used` receives how many of each were taken. `states` must have room
 * for all the arrivals. */
void fr_fifo_tally(const double *arrivals, size_t arrival_count, const double *departures,
                   const double *waits, const double *services, size_t departure_count,
                   double until, fr_flow *flow, fr_occupancy *occupancy, fr_state *states,
                   fr_wait_bin *bins, int64_t *used);

enum { FR_FIFO, FR_LIFO, FR_RANDOM, FR_PRIORITY, FR_PREEMPTIVE, FR_SHARING };

/* Streams are numbered, and -1 means none. Stream 0 holds uniform numbers. */
typedef struct {
    int64_t servers, capacity, discipline, levels;
    int64_t balking; /* a stream read as a table: the chance of balking at each N */
} fr_station_plan;

typedef struct {
    int64_t station, level; /* level 0 is served first */
    int64_t gaps, services, patiences;
    int64_t population;           /* 0 for an endless one */
    int64_t first_turn, end_turn; /* this stage's part of the turns */
} fr_stage_plan;

/* A served customer takes the first turn whose `below` exceeds a uniform number, or else exits. */
typedef struct {
    double below;
    int64_t stage;
} fr_turn;

enum { FR_INSIDE, FR_SERVED, FR_BLOCKED, FR_BALKED, FR_ABANDONED };

typedef struct {
    double arrival, start, departure, wait, service;
    int64_t customer;
    int32_t stage, outcome;
} fr_visit;

/* Returns 0 if memory is short. The first `initial` arrivals never balk. `bins` holds a histogram
 * for each station and must outlive the network, which allocates at most `room` bytes. */
uintptr_t fr_network_new(const fr_station_plan *stations, size_t station_count,
                         const fr_stage_plan *stages, size_t stage_count, const fr_turn *turns,
                         size_t turn_count, size_t stream_count, int64_t initial, bool record,
                         fr_wait_bin *bins, size_t room);
void fr_network_free(uintptr_t network);

/* Appends to a stream. False if memory is short. */
bool fr_network_feed(uintptr_t network, size_t stream, const double *values, size_t count);

enum { FR_REACHED = -1, FR_IDLE = -2, FR_NO_MEMORY = -3, FR_PAUSED = -4 };

/* Runs through the finite date `until`, or to the arrival numbered `arrivals`; with `drain`, goes
 * on from there and admits no one. Returns one of the above, or a stream to feed before calling
 * again. */
int64_t fr_network_run(uintptr_t network, double until, int64_t arrivals, bool drain);
double fr_network_now(uintptr_t network);
int64_t fr_network_arrived(uintptr_t network);

/* Moves the clock on to `now`, then hands over the totals and starts them afresh. */
void fr_network_collect(uintptr_t network, double now, fr_flow *flows, fr_occupancy *occupancies);

/* These return a length, and copy if `out` is not NULL. Copying the states clears them. */
size_t fr_network_states(uintptr_t network, size_t station, fr_state *out);
size_t fr_network_visits(uintptr_t network, fr_visit *out);
