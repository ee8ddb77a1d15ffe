/* Counts the bins of a spectrum that lie below a limit.
 *
 * The bits fill a matrix row by row. Its columns are transformed, then its rows, in single
 * precision; bin k1 + height * k2 ends up in row k1. The few bins that are too close to the limit
 * for that precision are computed again from the bits, in double.
 *
 * At a length with a large prime factor, the bits are multiplied by a chirp and convolved with
 * another (Bluestein, 1970). That takes the same way through a larger matrix, and back again. */
#include <math.h>

#include "nist/rows.h"

#include "nist/butterflies.h"

#define LANES FR_LANES(float)
/* The lanes of the widest back end, for which the tables are laid out. */
#define WIDEST 16
#define MOST_CLOSE 512
/* Rounding moves a bin by less than this share of the highest peak: 16 times a float's rounding. */
#define ROUNDING 0x1p-20
/* A convolution has three transforms, with its filter's. */
#define CHIRP_ROUNDING (4 * ROUNDING)
/* In units of the root of the length, a sound sequence's highest peak is nearly always lower. */
#define USUAL_PEAK 5

typedef struct {
    size_t length;
    const uint32_t *radices, *order;
    const float *roots;
} side;

typedef struct {
    uint64_t length;
    side column, row;
    const float *fine, *coarse;
    /* NULL if the matrix is the sequence itself, whose rows past the middle are then not kept. */
    const float *chirp, *filter;
    /* For each LANES rows, `stride` points. */
    point *matrix, *work;
    size_t rows, stride;
} plan;

typedef struct {
    /* Powers between these are too close to tell. */
    float low, high;
    int64_t below;
    float highest;
    size_t close;
    uint64_t bins[MOST_CLOSE];
} findings;

FR_INLINE vi32 lane_numbers(void) {
    static const int32_t numbers[WIDEST] = {0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15};
    return (vi32)v_load(numbers);
}

/* The top bits, one to a lane, as 1/2 for a zero and -1/2 for a one. */
FR_INLINE vf32 halves_of(uint32_t bits) {
    vu32 spread = (bits + (vu32){0}) << (vu32)lane_numbers();
    return (vf32)((spread & 0x80000000u) | (vu32)all(0.5f));
}

FR_INLINE void store_transposed(vf32 *square, vf32 *to) {
    UNROLLED for (size_t round = 1; round < LANES; round *= 2) {
        vf32 next[LANES];
        UNROLLED for (size_t i = 0; i < LANES / 2; i++) {
            v_interleave(square[i], square[i + LANES / 2], next + 2 * i);
        }
        UNROLLED for (size_t i = 0; i < LANES; i++) square[i] = next[i];
    }
    UNROLLED for (size_t i = 0; i < LANES; i++) to[2 * i] = square[i];
}

/* Lanes from `lane` on, of one of the points of a table. */
FR_INLINE point point_at(const float *table, size_t index, size_t lane) {
    const float *at = table + 2 * WIDEST * index + lane % WIDEST;
    return (point){(vf32)v_load(at), (vf32)v_load(at + WIDEST)};
}

/* exp(-2 pi i k j / n), for LANES columns j from `first` on. */
FR_INLINE point twiddle(const plan *p, size_t k, size_t first) {
    return times(point_at(p->fine, k, first), root_at(p->coarse, first / WIDEST * p->rows + k));
}

/* Two vectors of real columns go through one transform, as its real and imaginary parts. */
static void transform_columns(const plan *p, const uint64_t *bits, size_t first) {
    size_t height = p->column.length;
    point *work = p->work;
    for (size_t j = 0; j < height; j++) {
        uint32_t piece = (uint32_t)(bits_at(bits, j * p->row.length + first) >> 32);
        work[j] = (point){halves_of(piece), halves_of(piece << LANES)};
    }
    transform(work, work, 1, height, p->column.radices, p->column.roots);
    for (size_t top = 0; top < p->rows; top += LANES) {
        point *to = p->matrix + top / LANES * p->stride + first;
        vf32 squares[4][LANES];
        for (size_t i = 0; i < LANES; i++) {
            __builtin_prefetch(&to[p->stride + i].re, 1, 2);
            __builtin_prefetch(&to[p->stride + i].im, 1, 2);
            __builtin_prefetch(&to[p->stride + LANES + i].re, 1, 2);
            __builtin_prefetch(&to[p->stride + LANES + i].im, 1, 2);
            size_t k = FR_MIN(top + i, p->rows - 1);
            point own = work[p->column.order[k]],
                  mirror = work[p->column.order[k ? height - k : 0]];
            point left = {own.re + mirror.re, own.im - mirror.im};
            point right = {own.im + mirror.im, mirror.re - own.re};
            left = times(left, twiddle(p, k, first));
            right = times(right, twiddle(p, k, first + LANES));
            squares[0][i] = left.re, squares[1][i] = left.im;
            squares[2][i] = right.re, squares[3][i] = right.im;
        }
        for (size_t part = 0; part < 4; part++)
            store_transposed(squares[part], (vf32 *)(to + part / 2 * LANES) + part % 2);
    }
}

FR_INLINE void transpose_points(const point *square, point *to) {
    vf32 re[LANES], im[LANES];
    UNROLLED for (size_t i = 0; i < LANES; i++) re[i] = square[i].re, im[i] = square[i].im;
    store_transposed(re, &to->re);
    store_transposed(im, &to->im);
}

FR_INLINE void prefetch_square(const point *square) {
    for (size_t line = 0; line < LANES * sizeof *square; line += 64)
        __builtin_prefetch((const void *)((uintptr_t)square + line), 1, 2);
}

static void transform_chirped_columns(const plan *p, const uint64_t *bits, size_t first) {
    size_t height = p->column.length, width = p->row.length, j = 0;
    point *work = p->work;
    for (; j * width + first < p->length; j++) {
        vf32 x = halves_of((uint32_t)(bits_at(bits, j * width + first) >> 32));
        point chirp = point_at(p->chirp, first / WIDEST * height + j, first);
        work[j] = (point){x * chirp.re, x * chirp.im};
    }
    memset(work + j, 0, (height - j) * sizeof *work);
    transform(work, work, 1, height, p->column.radices, p->column.roots);
    for (size_t top = 0; top < height; top += LANES) {
        point square[LANES], *to = p->matrix + top / LANES * p->stride + first;
        prefetch_square(to + 2 * p->stride);
        for (size_t i = 0; i < LANES; i++)
            square[i] = times(work[p->column.order[top + i]], twiddle(p, top + i, first));
        transpose_points(square, to);
    }
}

/* Finishes the transform, filters it, and starts back. With real and imaginary parts exchanged, a
 * forward transform is the inverse one. */
static void filter_rows(const plan *p, size_t top) {
    size_t width = p->row.length;
    point *rows = p->matrix + top / LANES * p->stride, *work = p->work;
    transform(rows, work, 1, width, p->row.radices, p->row.roots);
    for (size_t k = 0; k < width; k++) {
        point bin =
            times(work[p->row.order[k]], point_at(p->filter, top / WIDEST * width + k, top));
        rows[k] = (point){bin.im, bin.re};
    }
    transform(rows, work, 1, width, p->row.radices, p->row.roots);
    for (size_t k = 0; k < width; k++)
        rows[k] = work[p->row.order[k]];
}

/* How many bins of row k stand for one of the first n/2. Most rows have no mirror image among
 * those kept, so that all their bins do. */
FR_INLINE int32_t bins_in_row(const plan *p, size_t k) {
    size_t height = p->column.length, half = height * p->row.length / 2;
    if (k >= p->rows)
        return 0;
    return (int32_t)(k == 0 || 2 * k == height ? (half - k + height - 1) / height : p->row.length);
}

/* The work holds a transform `along` one side. Its k-th point has bins from first + step * k on,
 * and so many of each lane's are `wanted`. */
static void count_work(const plan *p, const side *along, size_t first, size_t step, vi32 wanted,
                       findings *found) {
    const float low = found->low, high = found->high;
    vi32 below = {0};
    vf32 highest = all(found->highest);
    for (size_t k = 0; k < along->length; k++) {
        point bin = p->work[along->order[k]];
        vf32 power = v_plus_product(bin.re * bin.re, bin.im, bin.im);
        highest = v_larger(highest, power);
        vi32 counts = wanted > (int32_t)k;
        below -= counts & (power < low);
        vi32 close = counts & (power >= low) & (power <= high);
        if (__builtin_expect(v_any((vu64)close), 0))
            for (size_t lane = 0; lane < LANES; lane++)
                if (close[lane] && found->close++ < MOST_CLOSE)
                    found->bins[found->close - 1] = first + lane + step * k;
    }
    for (size_t lane = 0; lane < LANES; lane++) {
        found->below += below[lane];
        found->highest = FR_MAX(found->highest, highest[lane]);
    }
}

static void count_rows(const plan *p, size_t top, findings *found) {
    transform(p->matrix + top / LANES * p->stride, p->work, 1, p->row.length, p->row.radices,
              p->row.roots);
    vi32 wanted;
    for (size_t lane = 0; lane < LANES; lane++)
        wanted[lane] = bins_in_row(p, top + lane);
    count_work(p, &p->row, top, p->column.length, wanted, found);
}

/* The convolution has the bins' own sizes, row by row. */
static void count_filtered_columns(const plan *p, size_t first, findings *found) {
    size_t height = p->column.length, width = p->row.length;
    for (size_t top = 0; top < height; top += LANES) {
        const point *from = p->matrix + top / LANES * p->stride + first;
        prefetch_square(from + 2 * p->stride);
        transpose_points(from, p->work + top);
        for (size_t k = top; k < top + LANES; k++)
            p->work[k] = times(p->work[k], twiddle(p, k, first));
    }
    transform(p->work, p->work, 1, height, p->column.radices, p->column.roots);
    vi32 wanted = ((int32_t)(p->length / 2 + width - 1 - first) - lane_numbers()) / (int32_t)width;
    count_work(p, &p->column, first, width, wanted, found);
}

typedef double pair __attribute__((vector_size(16)));

static pair exact_root(uint64_t turns, uint64_t length) {
    double angle = -6.283185307179586477 * ((double)(turns % length) / (double)length);
    return (pair){cos(angle), sin(angle)};
}

FR_INLINE pair product(pair a, pair b) {
    return a[0] * b + a[1] * (pair){-b[1], b[0]};
}

/* One bin, from a table of what each byte of a word adds to it. */
static double exact_power(const uint64_t *bits, uint64_t length, uint64_t bin) {
    pair table[8][256], sum = {0}, step = exact_root(64 * bin, length), root = {0};
    for (size_t byte = 0; byte < 8; byte++) {
        table[byte][0] = (pair){0};
        for (size_t bit = 0, size = 1; bit < 8; bit++, size *= 2) {
            pair term = exact_root((63 - 8 * byte - bit) * bin, length);
            for (size_t i = 0; i < size; i++) {
                table[byte][size + i] = table[byte][i] + term;
                table[byte][i] -= term;
            }
        }
    }
    for (uint64_t word = 0; word < length / 64; word++) {
        root = word % 32 ? product(root, step) : exact_root(64 * word * bin, length);
        pair part = {0};
        UNROLLED for (size_t byte = 0; byte < 8; byte++) {
            part += table[byte][bits[word] >> 8 * byte & 255];
        }
        sum += product(root, part);
    }
    for (uint64_t at = length / 64 * 64; at < length; at++)
        sum += (bits_at(bits, at) >> 63 ? 1.0 : -1.0) * exact_root(at * bin, length);
    return sum[0] * sum[0] + sum[1] * sum[1];
}

FR_INLINE void add_bin(double power, const double *limits, int64_t weight, int64_t *counts) {
    counts[0] += weight * (power < limits[0]);
    counts[1] += weight * (power < limits[1]);
}

static void count_below(const plan *p, const uint64_t *bits, const double *limits,
                        int64_t *counts) {
    uint64_t length = p->length;
    for (size_t first = 0; first < p->row.length; first += p->chirp ? LANES : 2 * LANES)
        (p->chirp ? transform_chirped_columns : transform_columns)(p, bits, first);
    for (size_t top = 0; p->chirp && top < p->rows; top += LANES)
        filter_rows(p, top);
    findings found;
    for (float peak = USUAL_PEAK * USUAL_PEAK * (float)length;; peak = found.highest) {
        double margin = (p->chirp ? CHIRP_ROUNDING : ROUNDING) * sqrt(peak);
        double low = fmax(0, sqrt(limits[0]) - margin), high = sqrt(limits[1]) + margin;
        found.low = (float)(low * low), found.high = (float)(high * high);
        found.below = 0, found.close = 0, found.highest = 0;
        for (size_t first = 0; first < (p->chirp ? p->row.length : p->rows); first += LANES)
            (p->chirp ? count_filtered_columns : count_rows)(p, first, &found);
        if (found.highest <= peak)
            break;
    }
    counts[0] = counts[1] = found.close > MOST_CLOSE ? -1 : found.below;
    if (found.close > MOST_CLOSE)
        return;
    for (size_t i = 0; i < found.close; i++)
        add_bin(exact_power(bits, length, found.bins[i]), limits, 1, counts);
    /* The rows of an odd length hold one bin more than the test takes. */
    if (length % 2 && !p->chirp)
        add_bin(exact_power(bits, length, length / 2), limits, -1, counts);
}

FR_KERNEL(fr_nist_spectrum,
          (const uint64_t *rows, const fr_span *span, size_t height, size_t width,
           const uint32_t *column_steps, const float *column_roots, const uint32_t *row_steps,
           const float *row_roots, const float *fine, const float *coarse, const float *chirp,
           const float *filter, void *scratch, const double *limits, int64_t *counts),
          (rows, span, height, width, column_steps, column_roots, row_steps, row_roots, fine,
           coarse, chirp, filter, scratch, limits, counts)) {
    point *work = (point *)((uint8_t *)scratch + (-(uintptr_t)scratch & 63));
    plan p = {.length = span->stop,
              .column = {height, column_steps + height, column_steps, column_roots},
              .row = {width, row_steps + width, row_steps, row_roots},
              .fine = fine,
              .coarse = coarse,
              .chirp = chirp,
              .filter = filter,
              .work = work,
              .matrix = work + FR_MAX(height, width),
              .rows = chirp ? height : height / 2 + 1,
              .stride = width + 2 * WIDEST};
    for (uint64_t r = 0; r < span->count; r++)
        count_below(&p, rows + r * span->stride, limits, counts + 2 * r);
}
