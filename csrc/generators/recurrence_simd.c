/* Recurrences. In a lagged Fibonacci generator, words nearer to each other than the shorter lag
 * are independent, and the compiler makes vectors of them. */
#include "simd/kernel.h"

#include "api/recurrence.h"
#include "generators/modular.h"
#include "generators/output.h"

FR_INLINE uint64_t combine(int op, bool wraps, uint64_t x, uint64_t y, uint64_t m) {
    switch (op) {
    case FR_ADD:
        return wraps ? (x + y) & (m - 1) : add_modulo(x, y, m);
    case FR_SUBTRACT:
        return wraps ? (x - y) & (m - 1) : x - y + (x < y ? m : 0);
    case FR_MULTIPLY:
        return wraps ? (x * y) & (m - 1) : (uint64_t)((fr_u128)x * y % m);
    default:
        return x ^ y;
    }
}

FR_INLINE void combine_all(int op, const uint64_t *x, const uint64_t *y, uint64_t m,
                           uint64_t *words, size_t count) {
    if (m & (m - 1))
        for (size_t i = 0; i < count; i++)
            words[i] = combine(op, false, x[i], y[i], m);
    else
        for (size_t i = 0; i < count; i++)
            words[i] = combine(op, true, x[i], y[i], m);
}

FR_KERNEL(fr_combine,
          (int op, uint64_t m, const uint64_t *x, const uint64_t *y, uint64_t *out, size_t count),
          (op, m, x, y, out, count)) {
    if (op == FR_ADD)
        combine_all(FR_ADD, x, y, m, out, count);
    else if (op == FR_SUBTRACT)
        combine_all(FR_SUBTRACT, x, y, m, out, count);
    else if (op == FR_MULTIPLY)
        combine_all(FR_MULTIPLY, x, y, m, out, count);
    else
        combine_all(FR_XOR, x, y, m, out, count);
}

FR_INLINE uint64_t sum_terms(int op, const fr_term *terms, size_t count, uint64_t sum, uint64_t m,
                             const uint64_t *next) {
    bool wraps = !(m & (m - 1));
    for (const fr_term *term = terms; term < terms + count; term++) {
        uint64_t x = *(next - term->lag);
        if (op == FR_XOR)
            sum ^= x;
        else if (wraps)
            sum += term->a * x;
        else
            sum = add_modulo(sum, take_step((modular_step){term->a, 0, m, term->scaled, 0}, x), m);
    }
    return wraps ? sum & (m - 1) : sum;
}

static void extend(const fr_rule *rule, const fr_term *terms, uint64_t *words, size_t count) {
    fr_rule held = *rule; /* the stores below could otherwise alias it */
    if (held.op == FR_LINEAR)
        for (size_t i = 0; i < count; i++)
            words[i] = sum_terms(FR_LINEAR, terms, held.terms, held.c, held.m, words + i);
    else if (held.terms == 2)
        fr_combine((int)held.op, held.m, words - terms[0].lag, words - terms[1].lag, words, count);
    else
        for (size_t i = 0; i < count; i++)
            words[i] = sum_terms(FR_XOR, terms, held.terms, 0, 0, words + i);
}

FR_KERNEL(fr_recurrence_fill,
          (const fr_rule *rule, const fr_term *terms, uint64_t *sequence, size_t room,
           unsigned shift, void *out, unsigned size, size_t count),
          (rule, terms, sequence, room, shift, out, size, count)) {
    uint64_t *words = sequence + rule->order;
    for (size_t done = 0; done < count; done += room) {
        size_t taken = FR_MIN(count - done, room);
        extend(rule, terms, words, taken);
        for (size_t i = 0; i < taken; i++)
            put(out, size, done + i, words[i] >> shift);
        memmove(sequence, sequence + taken, rule->order * sizeof *sequence);
    }
}

FR_KERNEL(fr_matrix_steps,
          (const fr_term *terms, const uint64_t *b, size_t k, uint64_t m, uint64_t *vectors,
           size_t steps),
          (terms, b, k, m, vectors, steps)) {
    for (uint64_t *next = vectors + k; next <= vectors + steps * k; next += k)
        for (size_t row = 0; row < k; row++)
            next[row] = sum_terms(FR_LINEAR, terms + row * k, k, b[row], m, next);
}

FR_KERNEL(fr_cut_bits,
          (const uint64_t *words, size_t start, unsigned step, unsigned width, void *out,
           unsigned size, size_t count),
          (words, start, step, width, out, size, count)) {
    for (size_t i = 0; i < count; i++, start += step) {
        const uint64_t *pair = words + start / 64;
        uint64_t window = pair[0] << start % 64 | pair[1] >> 1 >> (63 - start % 64);
        put(out, size, i, window >> (64 - width));
    }
}
