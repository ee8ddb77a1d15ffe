/* Each pair (u, v) becomes r·(cos 2πv, sin 2πv), where r² is the matching item of `squares`. */
void fr_turn_pairs(const double *squares, double *pairs, size_t count);
/* For each u in [0, 1), the first i with u < cumulative[i], which ends in 1. `guide` holds the
 * answers for u = 0, 1/guides, 2/guides, ..., and `guides` is a power of two. */
void fr_invert_table(const double *cumulative, const int64_t *guide, size_t guides,
                     const double *uniforms, int64_t *out, size_t count);
/* Adds to each count the number of uniforms whose product stays above the matching threshold.
 * They come from numpy's bitgen_t at `address`, whose lock the caller holds. */
void fr_count_products(uintptr_t address, const double *thresholds, int64_t *counts, size_t count);
