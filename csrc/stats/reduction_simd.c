/* Lattice reduction (Lenstra, Lenstra and Lovász, 1982), in floating point after Schnorr and
 * Euchner (1994). */
#include <math.h>

#include "simd/kernel.h"

#include "api/reduction.h"

/* The same on every back end, so that sums round alike. */
typedef double quad __attribute__((vector_size(8 * FR_LATTICE_LANES), aligned(8)));

/* Rounding could in principle make the loops go round for ever. */
enum { MOST_STEPS = 1 << 22, MOST_PASSES = 8 };
#define LOVASZ 0.99
/* After so large a multiple of a row is taken away, too few digits of the rest are left. */
#define LARGE_MULTIPLE 0x1p16

FR_INLINE double dot(const quad *a, const quad *b, size_t quads) {
    quad sum = {0};
    for (size_t i = 0; i < quads; i++)
        sum += a[i] * b[i];
    return (sum[0] + sum[2]) + (sum[1] + sum[3]);
}

FR_INLINE void subtract(quad *restrict from, double times, const quad *restrict row, size_t quads) {
    for (size_t i = 0; i < quads; i++)
        from[i] -= times * row[i];
}

FR_INLINE void swap(quad *restrict a, quad *restrict b, size_t quads) {
    for (size_t i = 0; i < quads; i++) {
        quad held = a[i];
        a[i] = b[i], b[i] = held;
    }
}

typedef struct {
    size_t quads;
    quad *rows;
    /* Each row's part across the earlier ones, that part's square, and the row's shares of theirs.
     */
    quad *across, *shares;
    double *squares;
} lattice;

/* Takes from row k the multiples of earlier rows that shorten it. Returns the largest. */
FR_INLINE double shorten(const lattice *l, size_t k) {
    size_t quads = l->quads;
    quad *row = l->rows + k * quads, *across = l->across + k * quads;
    double *shares = (double *)(l->shares + k * quads), largest = 0;
    for (size_t j = 0; j < k; j++)
        shares[j] = dot(row, l->across + j * quads, quads) / l->squares[j];
    memcpy(across, row, quads * sizeof *row);
    for (size_t j = 0; j < k; j++)
        subtract(across, shares[j], l->across + j * quads, quads);
    l->squares[k] = dot(across, across, quads);
    for (size_t j = k; j--;)
        if (fabs(shares[j]) > 0.51) {
            double times = rint(shares[j]);
            largest = FR_MAX(largest, fabs(times));
            subtract(row, times, l->rows + j * quads, quads);
            subtract((quad *)shares, times, l->shares + j * quads, j / FR_LATTICE_LANES + 1);
        }
    memset(shares + k, 0, quads * sizeof *row - k * sizeof *shares);
    shares[k] = 1;
    return largest;
}

FR_KERNEL(fr_reduce_lattice, (double *rows, size_t count, size_t columns, double *scratch),
          (rows, count, columns, scratch)) {
    size_t quads = columns / FR_LATTICE_LANES, size = count * columns;
    lattice l = {quads, (quad *)rows, (quad *)scratch, (quad *)(scratch + size),
                 scratch + 2 * size};
    for (size_t k = 0, step = 0; k < count && step < MOST_STEPS; step++) {
        for (unsigned pass = 0; pass < MOST_PASSES && shorten(&l, k) > LARGE_MULTIPLE;)
            pass++;
        /* The row sinks for as long as Lovász's condition fails. */
        const double *shares = (const double *)(l.shares + k * quads);
        size_t place = k;
        for (double square = l.squares[k]; place; place--) {
            square += shares[place - 1] * shares[place - 1] * l.squares[place - 1];
            if (!(square < LOVASZ * l.squares[place - 1]))
                break;
            swap(l.rows + place * quads, l.rows + (place - 1) * quads, quads);
        }
        k = place < k ? place : k + 1;
    }
}
