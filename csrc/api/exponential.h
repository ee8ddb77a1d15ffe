/* Replaces each uniform number u in [0, 1) by -mean·log(1 - u). */
void fr_invert_exponential(double *values, size_t count, double mean);

/* What numpy's PCG64 would give for `random`. `numbers` holds its state, which is updated, and its
 * increment, low halves first. */
void fr_pcg64_uniforms(uint64_t *numbers, double *out, size_t count);
