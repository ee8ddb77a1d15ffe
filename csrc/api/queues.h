/* Queue simulation. fastrng/queues/_simulation/tallies.py mirrors these structures. */

/* What became of the customers of one stage (a class of customers at a station). */
typedef struct {
    int64_t arrived, blocked, balked, abandoned, served;
    int64_t waited; /* this, and the total times below, are of those who left */
    double wait, service, held;
    /* Came from outside; were served and left the network; left it part of the way through. */
    int64_t entered, exited, dropped;
    double journey, journey_wait;
    double area, waiting_area; /* the integrals of the numbers present and waiting */
} fr_flow;

/* Integrals over time of numbers at one station. `staffed` servers are on duty or on overtime. */
typedef struct {
    double serving, waiting, held, staffed;
} fr_areas;

/* One station during one batch. */
typedef struct {
    fr_areas areas;
    double now, busy_since, longest_busy;
    int64_t busy_periods, inside, inside_at_start;
} fr_occupancy;

/* One station during one period of the calendar. */
typedef struct {
    fr_areas areas;
    double time, on_duty;
    int64_t completed;
    /* The rest are of those who arrived in the period, whenever they left. */
    int64_t arrived, blocked, balked, abandoned, served, waited, prompt;
    double wait, stay;
} fr_period;

/* For one value of N: the time spent there in this batch and in earlier ones, and how many
 * arrivals found it. */
typedef struct {
    double recent, time;
    int64_t seen;
} fr_state;

/* One of FR_BINS bins of a histogram of positive times. */
typedef struct {
    double sum, count;
} fr_bin;

enum { FR_BINS = 8192 };

enum { FR_FIFO, FR_LIFO, FR_RANDOM, FR_PRIORITY, FR_PREEMPTIVE, FR_SHARING };

/* A value that holds from `start`, counted from the beginning of a cycle. */
typedef struct {
    double start;
    int64_t value;
} fr_step;

/* A part of the steps, empty for none. An infinite `cycle` never repeats. */
typedef struct {
    int64_t first_step, end_step;
    double cycle;
} fr_timetable;

/* Streams and histograms are numbered, and -1 means none. */
typedef struct {
    int64_t servers; /* the most that are ever on duty */
    int64_t capacity, discipline, levels;
    int64_t balking;  /* a stream read as a table: the chance of balking at each N */
    int64_t holds;    /* whether one who finds it full keeps a server at the station before */
    int64_t overtime; /* whether a service outlasts the end of a shift */
    fr_timetable shifts;
} fr_station_plan;

/* Histogram i holds the waits at stage i. */
typedef struct {
    int64_t station, level; /* level 0 is served first */
    int64_t gaps, services, patiences;
    int64_t population;           /* 0 for an endless one */
    int64_t first_turn, end_turn; /* this stage's part of the turns */
    int64_t choices;  /* one sent here joins the shortest of so many stages, from this one on */
    int64_t journeys; /* the histogram of whole stays that end here; that of waits is the next */
} fr_stage_plan;

/* A served customer takes the first turn whose `below` exceeds a uniform number, or else exits. */
typedef struct {
    double below;
    int64_t stage;
} fr_turn;

typedef struct {
    int64_t stations, stages, turns, steps, streams; /* how many */
    int64_t uniforms;                                /* their stream */
    int64_t initial;                                 /* so many arrivals neither balk nor choose */
    int64_t record, room;  /* whether to keep visits; the most bytes to allocate */
    int64_t by_recursion;  /* allowed for a plain FIFO queue with up to FR_MOST_IN_RECURSION */
    fr_timetable calendar; /* its values are numbers of periods */
    double within;         /* the longest wait that is prompt */
} fr_network_plan;

enum { FR_MOST_IN_RECURSION = 32 };

enum { FR_INSIDE, FR_SERVED, FR_BLOCKED, FR_BALKED, FR_ABANDONED };

typedef struct {
    double arrival, start, departure, wait, service, held;
    int64_t customer;
    int32_t stage, outcome, server, unused;
} fr_visit;

/* Returns 0 if memory is short. `bins` and `periods` must outlive the network. The latter holds
 * sheets × periods × stations, with at least one period. */
uintptr_t fr_network_new(const fr_network_plan *plan, const fr_station_plan *stations,
                         const fr_stage_plan *stages, const fr_turn *turns, const fr_step *steps,
                         fr_bin *bins, fr_period *periods);
void fr_network_free(uintptr_t network);

/* The length of a stream's next block, after `drawn` numbers. Seeded results depend on it. */
size_t fr_block_size(size_t drawn);

/* A stream is fed once fewer numbers than this are left. No event takes more. */
enum { FR_STREAM_RESERVE = 4 };

/* Appends to a stream. False if memory is short. */
bool fr_network_feed(uintptr_t network, size_t stream, const double *values, size_t count);

/* Lets the network feed itself from a PCG64, as in fr_pcg64_uniforms, with exponential times of
 * each stream's mean. Both arrays must outlive it. */
void fr_network_draw_from(uintptr_t network, uint64_t *pcg64, const double *means);

/* A batch ends at the date `until`, or at the arrival numbered `arrivals`; with `drain`, it goes on
 * from there and admits no one. An `optional` one is skipped if its end has been reached. */
typedef struct {
    double until;
    int64_t arrivals, drain, optional, sheet;
} fr_batch;

enum { FR_DONE = -1, FR_PAUSED = -2, FR_NO_MEMORY = -3, FR_RECORD_FULL = -4 };

/* Runs the batches, and writes a row of flows and one of occupancies for each that is not skipped,
 * counting them in `rows`. Returns one of the above, or a stream to feed. Until it is done, call it
 * again with the same arguments. */
int64_t fr_network_run(uintptr_t network, const fr_batch *batches, size_t count, fr_flow *flows,
                       fr_occupancy *occupancies, int64_t *rows);
double fr_network_now(uintptr_t network);
int64_t fr_network_arrived(uintptr_t network);

/* For each station that can never move again, the date of its last service. Else infinity. */
void fr_network_deadlock(uintptr_t network, double *dates);

/* Returns how many states a station has. If `out` is not NULL, copies and clears them. */
size_t fr_network_states(uintptr_t network, size_t station, fr_state *out);

/* Gives a network that records a longer table, which starts with its visits so far. */
void fr_network_record_into(uintptr_t network, fr_visit *visits, size_t size);
size_t fr_network_visits(uintptr_t network);
