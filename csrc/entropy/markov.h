/* The memory of the MultiMMC predictor, whose size must not depend on the back end. */
#include "common.h"

#define ORDERS 16
#define SLOT_BITS 18
#define SLOTS (1 << SLOT_BITS)

/* For bits. A lead is twice the ones less the zeros that followed a context, plus 1 once any has.
 * Only the highest order has more pairs than the limit, and so needs a count of each. */
typedef struct {
    int32_t leads[1 << ORDERS];
    uint32_t counts[1 << ORDERS][2];
} BitModels;

/* For other symbols, one order at a time. A pair's slot is its name as a context of the next. */
typedef struct {
    struct {
        uint32_t key, count;
    } pairs[SLOTS];
    uint64_t favourites[SLOTS]; /* a context's greatest count << 8 | the value that has it */
} Model;

typedef struct {
    uint32_t start, name;
} Context;
