/* Takes `count` steps of y[i] = sum over b of bands[b * size + i] * y[i - offsets[b]]. Before step
 * k it adds weights[2k] * y to the first `size` items of `sums`, and weights[2k + 1] * y to the
 * next. `y` and `spare` have `margin` zeros at each end, no fewer than any offset's size. */
void fr_uniformise(const double *bands, const int64_t *offsets, size_t band_count, size_t size,
                   size_t margin, const double *weights, size_t count, double *y, double *spare,
                   double *sums);
