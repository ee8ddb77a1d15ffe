/* Von Neumann's middle-square method. */
#include "common.h"

#include "api/middle_square.h"

/* Drops the first and last digit of the square until it has no more digits than a state.
 * Zeros that become leading ones still count as digits. */
static uint32_t step(uint32_t range, uint32_t x) {
    uint64_t middle = (uint64_t)x * x, limit = 1;
    while (limit <= middle)
        limit *= 10;
    while (limit > range) {
        limit /= 100;
        middle = middle / 10 % limit;
    }
    return (uint32_t)middle;
}

void fr_middle_square_fill(uint32_t range, uint32_t x, uint32_t *out, size_t count) {
    /* Every orbit soon closes. Brent's method sees that, and the rest is a copy. */
    size_t mark = 0, i = 0, period = 0;
    for (; i < count && !period; i++) {
        out[i] = x = step(range, x);
        if (i > mark && x == out[mark])
            period = i - mark;
        else if (i > 2 * mark)
            mark = i;
    }
    for (; i < count; i += period, period *= 2)
        memcpy(out + i, out + i - period, FR_MIN(period, count - i) * sizeof *out);
}
