/* Fourier transforms in single precision, a separate one in each lane of a vector. */
#include "simd/kernel.h"

// clang-format off
#include FR_BACKEND_HEADER(nist/floats)
// clang-format on

#define UNROLLED _Pragma("GCC unroll 16")

typedef struct {
    vf32 re, im;
} point;

FR_INLINE vf32 all(float value) {
    return value - (vf32){0};
}

FR_INLINE point plus(point a, point b) {
    return (point){a.re + b.re, a.im + b.im};
}

FR_INLINE point minus(point a, point b) {
    return (point){a.re - b.re, a.im - b.im};
}

FR_INLINE point plus_scaled(point a, float scale, point b) {
    return (point){v_plus_product(a.re, all(scale), b.re), v_plus_product(a.im, all(scale), b.im)};
}

FR_INLINE point times(point a, point b) {
    return (point){v_minus_product(a.re * b.re, a.im, b.im),
                   v_plus_product(a.re * b.im, a.im, b.re)};
}

FR_INLINE point root_at(const float *roots, size_t index) {
    return (point){all(roots[2 * index]), all(roots[2 * index + 1])};
}

/* Sets a - i * scale * b and a + i * scale * b. */
FR_INLINE void turn(point a, float scale, point b, point *less, point *more) {
    vf32 by = all(scale);
    *less = (point){v_plus_product(a.re, by, b.im), v_minus_product(a.im, by, b.re)};
    *more = (point){v_minus_product(a.re, by, b.im), v_plus_product(a.im, by, b.re)};
}

FR_INLINE void butterfly2(point *x) {
    point sum = plus(x[0], x[1]);
    x[1] = minus(x[0], x[1]);
    x[0] = sum;
}

FR_INLINE void butterfly3(point *x) {
    point sum = plus(x[1], x[2]);
    turn(plus_scaled(x[0], -0.5f, sum), 0.8660254038f, minus(x[1], x[2]), x + 1, x + 2);
    x[0] = plus(x[0], sum);
}

FR_INLINE void butterfly4(point *x) {
    point even = plus(x[0], x[2]), odd = plus(x[1], x[3]);
    turn(minus(x[0], x[2]), 1, minus(x[1], x[3]), x + 1, x + 3);
    x[0] = plus(even, odd);
    x[2] = minus(even, odd);
}

FR_INLINE void butterfly5(point *x) {
    /* sqrt(5)/4, sin 72°, and sin 36° / sin 72°. */
    const float spread = 0.5590169944f, sine = 0.9510565163f, ratio = 0.6180339887f;
    point outer = plus(x[1], x[4]), inner = plus(x[2], x[3]);
    point far = minus(x[1], x[4]), near = minus(x[2], x[3]);
    point sum = plus(outer, inner), gap = minus(outer, inner);
    point middle = plus_scaled(x[0], -0.25f, sum);
    turn(plus_scaled(middle, spread, gap), sine, plus_scaled(far, ratio, near), x + 1, x + 4);
    turn(plus_scaled(middle, -spread, gap), sine, plus_scaled(near, -ratio, far), x + 3, x + 2);
    x[0] = plus(x[0], sum);
}

FR_INLINE void butterfly8(point *x) {
    const float root_half = 0.7071067812f;
    point even[4] = {x[0], x[2], x[4], x[6]}, odd[4] = {x[1], x[3], x[5], x[7]};
    butterfly4(even);
    butterfly4(odd);
    point first = {odd[1].re + odd[1].im, odd[1].im - odd[1].re};
    point third = {odd[3].re + odd[3].im, odd[3].im - odd[3].re};
    x[0] = plus(even[0], odd[0]);
    x[4] = minus(even[0], odd[0]);
    x[1] = plus_scaled(even[1], root_half, first);
    x[5] = plus_scaled(even[1], -root_half, first);
    turn(even[2], 1, odd[2], x + 2, x + 6);
    turn(even[3], root_half, third, x + 3, x + 7);
}

/* 2 and 5 are coprime, so the right order of inputs and outputs spares all twiddles. */
FR_INLINE void butterfly10(point *x) {
    point sums[5], differences[5];
    UNROLLED for (size_t i = 0; i < 5; i++) {
        sums[i] = plus(x[2 * i], x[(2 * i + 5) % 10]);
        differences[i] = minus(x[2 * i], x[(2 * i + 5) % 10]);
    }
    butterfly5(sums);
    butterfly5(differences);
    UNROLLED for (size_t k = 0; k < 10; k++) x[k] = k % 2 ? differences[k % 5] : sums[k % 5];
}

FR_INLINE void butterfly(point *x, size_t radix) {
    (radix == 2   ? butterfly2(x)
     : radix == 3 ? butterfly3(x)
     : radix == 4 ? butterfly4(x)
     : radix == 5 ? butterfly5(x)
     : radix == 8 ? butterfly8(x)
                  : butterfly10(x));
}

/* Splits each of `count` transforms of `length` points into `radix` shorter ones. */
FR_INLINE void split(const point *from, point *to, size_t count, size_t length, const float *roots,
                     size_t radix) {
    size_t part = length / radix;
    point x[10];
    for (; count; count--, from += length, to += length) {
        UNROLLED for (size_t q = 0; q < radix; q++) x[q] = from[q * part];
        butterfly(x, radix);
        UNROLLED for (size_t q = 0; q < radix; q++) to[q * part] = x[q];
        for (size_t j = 1; j < part; j++) {
            UNROLLED for (size_t q = 0; q < radix; q++) x[q] = from[j + q * part];
            butterfly(x, radix);
            to[j] = x[0];
            UNROLLED for (size_t q = 1; q < radix; q++) {
                to[j + q * part] = times(x[q], root_at(roots, j * radix + q));
            }
        }
    }
}

/* The same for any odd radix, from the definition. The first twiddles, which would all be 1, are
 * the radix's own roots. */
static void split_by_odd(const point *from, point *to, size_t count, size_t length,
                         const float *roots, size_t radix) {
    size_t part = length / radix, half = radix / 2;
    point sums[FR_NIST_LARGEST_RADIX / 2 + 1], differences[FR_NIST_LARGEST_RADIX / 2 + 1];
    for (; count; count--, from += length, to += length)
        for (size_t j = 0; j < part; j++) {
            point first = from[j], total = first;
            for (size_t i = 1; i <= half; i++) {
                sums[i] = plus(from[j + i * part], from[j + (radix - i) * part]);
                differences[i] = minus(from[j + i * part], from[j + (radix - i) * part]);
                total = plus(total, sums[i]);
            }
            to[j] = total;
            for (size_t q = 1; q <= half; q++) {
                point even = first, odd = {{0}, {0}}, own, mirror;
                for (size_t i = 1, turns = q; i <= half; i++) {
                    even = plus_scaled(even, roots[2 * turns], sums[i]);
                    odd = plus_scaled(odd, roots[2 * turns + 1], differences[i]);
                    turns += turns + q < radix ? q : q - radix;
                }
                turn(even, 1, odd, &mirror, &own);
                to[j + q * part] = j ? times(own, root_at(roots, j * radix + q)) : own;
                to[j + (radix - q) * part] =
                    j ? times(mirror, root_at(roots, j * radix + radix - q)) : mirror;
            }
        }
}

/* Decimation in frequency, which leaves the bins with their digits reversed. `radices` multiply
 * to `length`; `roots` holds, for one stage after the other, as many twiddles as it has points. */
static void transform(const point *from, point *to, size_t count, size_t length,
                      const uint32_t *radices, const float *roots) {
    switch (*radices) {
    case 2:
        split(from, to, count, length, roots, 2);
        break;
    case 3:
        split(from, to, count, length, roots, 3);
        break;
    case 4:
        split(from, to, count, length, roots, 4);
        break;
    case 5:
        split(from, to, count, length, roots, 5);
        break;
    case 8:
        split(from, to, count, length, roots, 8);
        break;
    case 10:
        split(from, to, count, length, roots, 10);
        break;
    default:
        split_by_odd(from, to, count, length, roots, *radices);
    }
    size_t part = length / *radices, parts = count * *radices;
    /* As many at a time as fit the first-level cache. */
    size_t step = FR_MAX(1, (16 << 10) / sizeof(point) / part);
    for (size_t done = 0; part > 1 && done < parts; done += step)
        transform(to + done * part, to + done * part, FR_MIN(step, parts - done), part, radices + 1,
                  roots + 2 * length);
}
