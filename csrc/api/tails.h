/* Natural logarithms of tail probabilities, finite however far out. */

/* The regularised incomplete gamma function: above x if `upper`, else below. shape, x > 0. */
double fr_log_gamma_tail(double shape, double x, bool upper);
/* P(X >= count) in so many trials, with `chance` and `other` = 1 - chance both above 0, and
 * 0 < count <= trials. */
double fr_log_binomial_tail(double count, double trials, double chance, double other);
/* out[i] = log(gamma(x[i])), for x[i] > 0. */
void fr_log_gamma(const double *x, size_t count, double *out);
