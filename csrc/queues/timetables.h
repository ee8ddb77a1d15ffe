/* Shifts, and the calendar of periods by which figures are kept. */
#ifndef FR_QUEUES_TIMETABLES_H
#define FR_QUEUES_TIMETABLES_H

#include "queues/network.h"

FR_INLINE bool has_steps(fr_timetable plan) {
    return plan.end_step > plan.first_step;
}

static inline double next_change(const network *net, const timetable *table) {
    if (table->step + 1 == table->plan.end_step)
        return (double)(table->cycles + 1) * table->plan.cycle;
    double base = table->cycles ? (double)table->cycles * table->plan.cycle : 0;
    return base + net->steps[table->step + 1].start;
}

static inline void take_step(timetable *table) {
    if (++table->step == table->plan.end_step) {
        table->step = table->plan.first_step;
        table->cycles++;
    }
}

/* Points each station at its totals for the present sheet and period. */
static inline void turn_page(network *net) {
    fr_timetable plan = net->calendar.plan;
    int64_t page = net->sheet * FR_MAX(plan.end_step - plan.first_step, 1);
    if (has_steps(plan))
        page += net->steps[net->calendar.step].value;
    for (int64_t i = 0; i < net->plan.stations; i++) {
        catch_up(net, &net->stations[i], GENERAL);
        net->stations[i].period = &net->periods[page * net->plan.stations + i];
    }
}

#endif
