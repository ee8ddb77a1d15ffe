/* Linear congruential generators.
 *
 * k steps of an LCG are one step of another. So k lanes, started on k successive states and
 * each taking k steps at a time, give exactly the scalar stream with no serial dependency.
 */
#include "simd/kernel.h"

#include "api/lcg.h"
#include "generators/modular.h"
#include "generators/output.h"

/* Enough independent vectors to hide the latency of a multiplication. */
#define VECTORS 8
#define LANES32 (VECTORS * FR_LANES(uint32_t))
#define LANES64 (VECTORS * FR_LANES(uint64_t))
#define SCALAR_LANES 4

FR_KERNEL(fr_lcg_power32,
          (uint32_t a, uint32_t c, unsigned bits, uint32_t x, uint32_t *out, size_t count),
          (a, c, bits, x, out, count)) {
    uint32_t mask = (uint32_t)fr_low_mask(bits), far_a = 1, far_c = 0;
    size_t i = 0;
    for (; i < FR_MIN(count, LANES32); i++) {
        out[i] = x = (a * x + c) & mask;
        far_a *= a;
        far_c = a * far_c + c;
    }
    if (i + LANES32 <= count) {
        vu32 lanes[VECTORS];
        memcpy(lanes, out, sizeof lanes);
        for (; i + LANES32 <= count; i += LANES32)
            for (size_t v = 0; v < VECTORS; v++) {
                lanes[v] = lanes[v] * far_a + far_c;
                v_store(out + i + v * FR_LANES(uint32_t), (vu64)(lanes[v] & mask));
            }
    }
    for (; i < count; i++)
        out[i] = (a * out[i - 1] + c) & mask;
}

/* Shoup's multiplication: with `scaled` = floor(a·2^32 / m), the quotient is at most 1 too low. */
FR_INLINE vu32 multiply_modulo31(vu32 x, uint32_t a, uint64_t scaled, uint32_t m) {
    vu64 factor = (vu64){0} + scaled;
    vu64 even = v_multiply_low32((vu64)x, factor), odd = v_multiply_low32((vu64)x >> 32, factor);
    vu32 quotient = (vu32)(even >> 32 | (odd & ~(uint64_t)UINT32_MAX));
    vu32 rest = x * a - quotient * m;
    return v_min32(rest, rest - m);
}

FR_KERNEL(fr_lcg_modulo31,
          (uint32_t a, uint32_t c, uint32_t m, uint32_t x, uint32_t *out, size_t count),
          (a, c, m, x, out, count)) {
    uint64_t far_a = 1, far_c = 0;
    size_t i = 0;
    for (; i < FR_MIN(count, LANES32); i++) {
        out[i] = x = (uint32_t)(((uint64_t)a * x + c) % m);
        far_a = far_a * a % m;
        far_c = (far_c * a + c) % m;
    }
    if (i + LANES32 <= count) {
        uint64_t scaled = (far_a << 32) / m;
        vu32 lanes[VECTORS];
        memcpy(lanes, out, sizeof lanes);
        for (; i + LANES32 <= count; i += LANES32)
            for (size_t v = 0; v < VECTORS; v++) {
                lanes[v] = multiply_modulo31(lanes[v], (uint32_t)far_a, scaled, m);
                if (far_c) {
                    lanes[v] += (uint32_t)far_c;
                    lanes[v] = v_min32(lanes[v], lanes[v] - m);
                }
                v_store(out + i + v * FR_LANES(uint32_t), (vu64)lanes[v]);
            }
    }
    for (; i < count; i++)
        out[i] = (uint32_t)(((uint64_t)a * out[i - 1] + c) % m);
}

FR_KERNEL_RETURNING(uint64_t, fr_lcg_power64,
                    (uint64_t a, uint64_t c, unsigned bits, uint64_t x, unsigned shift, void *out,
                     unsigned size, size_t count),
                    (a, c, bits, x, shift, out, size, count)) {
    uint64_t mask = fr_low_mask(bits), far_a = 1, far_c = 0, lanes[LANES64];
    size_t i = 0;
    for (; i < FR_MIN(count, LANES64); i++) {
        lanes[i] = x = a * x + c;
        put(out, size, i, (x & mask) >> shift);
        far_a *= a;
        far_c = a * far_c + c;
    }
    for (; i + LANES64 <= count; i += LANES64) {
        for (size_t lane = 0; lane < LANES64; lane++) {
            lanes[lane] = lanes[lane] * far_a + far_c;
            put(out, size, i + lane, (lanes[lane] & mask) >> shift);
        }
        x = lanes[LANES64 - 1];
    }
    for (; i < count; i++) {
        x = a * x + c;
        put(out, size, i, (x & mask) >> shift);
    }
    return x & mask;
}

FR_KERNEL_RETURNING(uint64_t, fr_lcg_modulo64,
                    (uint64_t a, uint64_t c, uint64_t m, uint64_t x, unsigned shift, void *out,
                     unsigned size, size_t count),
                    (a, c, m, x, shift, out, size, count)) {
    modular_step near = prepare_step(a, c, m), multiply = prepare_step(a, 0, m);
    uint64_t far_a = 1, far_c = 0, lanes[SCALAR_LANES];
    size_t i = 0;
    for (; i < FR_MIN(count, SCALAR_LANES); i++) {
        lanes[i] = x = take_step(near, x);
        put(out, size, i, x >> shift);
        far_a = take_step(multiply, far_a);
        far_c = take_step(near, far_c);
    }
    modular_step far = prepare_step(far_a, far_c, m);
    for (; i + SCALAR_LANES <= count; i += SCALAR_LANES)
        for (size_t lane = 0; lane < SCALAR_LANES; lane++) {
            lanes[lane] = x = take_step(far, lanes[lane]);
            put(out, size, i + lane, x >> shift);
        }
    for (; i < count; i++) {
        x = take_step(near, x);
        put(out, size, i, x >> shift);
    }
    return x;
}

FR_KERNEL(fr_lcg_power128,
          (uint64_t *numbers, unsigned bits, unsigned shift, void *out, unsigned size,
           size_t count),
          (numbers, bits, shift, out, size, count)) {
    fr_u128 held[3];
    memcpy(held, numbers, sizeof held);
    /* Kept in the top bits, the state needs no mask and its output is in the high half. */
    unsigned spare = 128 - bits, down = shift + spare - 64;
    fr_u128 a = held[0], c = held[1] << spare, x = held[2] << spare;
    for (size_t i = 0; i < count; i++) {
        x = a * x + c;
        put(out, size, i, (uint64_t)(x >> 64) >> down);
    }
    x >>= spare;
    memcpy(numbers + 4, &x, sizeof x);
}
