/* Walks a Markov chain from `state`, one step for each uniform number, and writes each new state.
 * The moves from state i are entries starts[i] to starts[i + 1] - 1 (at least one) of `targets`,
 * and `below` holds their cumulative probabilities. */
void fr_chain_walk(const int64_t *starts, const int64_t *targets, const double *below,
                   int64_t state, const double *uniforms, int64_t *out, size_t count);
