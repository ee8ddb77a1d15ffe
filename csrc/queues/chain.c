#include "common.h"

#include "api/chain.h"

void fr_chain_walk(const int64_t *starts, const int64_t *targets, const double *below,
                   int64_t state, const double *uniforms, int64_t *out, size_t count) {
    for (size_t step = 0; step < count; step++) {
        /* The last move is never compared, so it takes whatever rounding left over. */
        int64_t move = starts[state], left = starts[state + 1] - move;
        while (left > 1) {
            int64_t half = left / 2;
            move += half & -(int64_t)(uniforms[step] >= below[move + half - 1]);
            left -= half;
        }
        out[step] = state = targets[move];
    }
}
