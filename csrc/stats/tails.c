/* Tails of the gamma and binomial laws: one term, by Loader's saddle-point form ("Fast and accurate
 * computation of binomial probabilities", 2000), times a sum of ratios that is near 1 far out.
 * Near the mean a sum takes about ten standard deviations' worth of steps. */
#include <math.h>

#include "common.h"

#include "api/tails.h"

#define LOG_2_PI 1.8378770664093453
#define NEGLIGIBLE 1e-17

/* log(n!) less Stirling's formula, for n > 0. lgamma is avoided, since it writes to a global. */
static double stirling_error(double n) {
    if (n < 16)
        return log(tgamma(n + 1)) - (n + 0.5) * log(n) + n - LOG_2_PI / 2;
    double s = 1 / (n * n);
    return (1. / 12 - s * (1. / 360 - s * (1. / 1260 - s * (1. / 1680 - s / 1188)))) / n;
}

/* count·log(count / mean) + mean - count, without its cancellation. */
static double deviance(double count, double mean) {
    double v = (count - mean) / (count + mean);
    if (!(fabs(v) < 0.1))
        return count * (log(count) - log(mean)) + mean - count;
    double sum = (count - mean) * v, term = 2 * count * v;
    for (int odd = 3; odd < 21; odd += 2)
        sum += (term *= v * v) / odd;
    return sum;
}

static double log_poisson(double count, double mean) {
    return -stirling_error(count) - deviance(count, mean) - (LOG_2_PI + log(count)) / 2;
}

static double log_complement(double log_p) {
    return log(-expm1(fmin(log_p, -NEGLIGIBLE)));
}

/* Whether a sum with this first ratio, in a law of this variance, would take millions of steps. */
static bool is_long(double ratio, double variance) {
    return variance > 1e12 && ratio > 0.9999;
}

/* Such a sum to about six digits, by Mills' ratio: its terms follow a normal curve. */
static double long_sum(double ratio, double variance) {
    double deviation = sqrt(variance), z = -log(ratio) * deviation;
    return 0.5 + deviation * (z < 30 ? exp((z * z + LOG_2_PI) / 2) * erfc(z / sqrt(2)) / 2
                                     : (1 - (1 - 3 / (z * z)) / (z * z)) / z);
}

double fr_log_gamma_tail(double shape, double x, bool upper) {
    if (x < shape + 1) {
        double sum = 1;
        if (is_long(x / shape, shape))
            sum = long_sum(x / shape, shape);
        else
            for (double term = 1, n = shape + 1; term > NEGLIGIBLE * sum; n++)
                sum += term *= x / n;
        double lower = log_poisson(shape, x) + log(sum);
        return upper ? log_complement(lower) : fmin(lower, 0);
    }
    /* Legendre's continued fraction, by Lentz's method. Here no denominator comes near 0. */
    double b = x + 1 - shape, c = INFINITY, d = 1 / b, fraction = d, step = 0;
    if (is_long(shape / x, shape))
        fraction = long_sum(shape / x, shape) / x;
    else
        for (double n = 1; fabs(step - 1) > 1e-15; n++) {
            double a = n * (shape - n);
            b += 2;
            d = 1 / (a * d + b);
            c = b + a / c;
            fraction *= step = c * d;
        }
    double above = log_poisson(shape, x) + log(shape) + log(fraction);
    return upper ? fmin(above, 0) : log_complement(above);
}

/* From above the mean, where the terms fall. */
static double log_falling_tail(double count, double trials, double chance, double other) {
    double rest = trials - count, sum = 1;
    if (rest <= 0)
        return trials * (other < 0.5 ? log1p(-other) : log(chance));
    double first = log_poisson(count, trials * chance) + log_poisson(rest, trials * other) -
                   log_poisson(trials, trials);
    double odds = chance / other, variance = count * (rest / trials);
    if (is_long(odds * rest / count, variance))
        sum = long_sum(odds * rest / count, variance);
    else
        for (double term = 1; rest > 0 && term > NEGLIGIBLE * sum; rest--)
            sum += term *= odds * rest / ++count;
    return fmin(first + log(sum), 0);
}

double fr_log_binomial_tail(double count, double trials, double chance, double other) {
    bool is_above = chance < 0.5 ? count >= trials * chance : trials - count <= trials * other;
    return is_above ? log_falling_tail(count, trials, chance, other)
                    : log_complement(log_falling_tail(trials - count + 1, trials, other, chance));
}

void fr_log_gamma(const double *x, size_t count, double *out) {
    for (size_t i = 0; i < count; i++)
        out[i] = x[i] < 16 ? log(tgamma(x[i]))
                           : stirling_error(x[i]) + (x[i] - 0.5) * log(x[i]) - x[i] + LOG_2_PI / 2;
}
