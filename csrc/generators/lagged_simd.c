/* Lagged Fibonacci generators. Words nearer to each other than the shorter lag are independent,
 * and the compiler makes vectors of them. */
#include "simd/kernel.h"

#include "api/recurrence.h"
#include "generators/output.h"

FR_INLINE uint64_t combine(int op, bool wraps, uint64_t x, uint64_t y, uint64_t m) {
    switch (op) {
    case FR_ADD:
        return wraps ? (x + y) & (m - 1) : x + y - (x >= m - y ? m : 0);
    case FR_SUBTRACT:
        return wraps ? (x - y) & (m - 1) : x - y + (x < y ? m : 0);
    case FR_MULTIPLY:
        return wraps ? (x * y) & (m - 1) : (uint64_t)((fr_u128)x * y % m);
    default:
        return x ^ y;
    }
}

FR_INLINE void extend(int op, const uint64_t *x, const uint64_t *y, uint64_t m, uint64_t *words,
                      size_t count) {
    if (m & (m - 1))
        for (size_t i = 0; i < count; i++)
            words[i] = combine(op, false, x[i], y[i], m);
    else
        for (size_t i = 0; i < count; i++)
            words[i] = combine(op, true, x[i], y[i], m);
}

FR_KERNEL(fr_lagged_fill,
          (int op, size_t left, size_t right, uint64_t m, uint64_t *sequence, size_t room,
           unsigned shift, void *out, unsigned size, size_t count),
          (op, left, right, m, sequence, room, shift, out, size, count)) {
    size_t order = FR_MAX(left, right);
    uint64_t *words = sequence + order;
    for (size_t done = 0; done < count; done += room) {
        size_t taken = FR_MIN(count - done, room);
        if (op == FR_ADD)
            extend(FR_ADD, words - left, words - right, m, words, taken);
        else if (op == FR_SUBTRACT)
            extend(FR_SUBTRACT, words - left, words - right, m, words, taken);
        else if (op == FR_MULTIPLY)
            extend(FR_MULTIPLY, words - left, words - right, m, words, taken);
        else
            extend(FR_XOR, words - left, words - right, m, words, taken);
        for (size_t i = 0; i < taken; i++)
            put(out, size, done + i, words[i] >> shift);
        memmove(sequence, sequence + taken, order * sizeof *sequence);
    }
}
