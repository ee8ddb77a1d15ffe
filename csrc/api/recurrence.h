/* Recurrences modulo m, where 0 stands for 2^64. */
enum { FR_ADD, FR_SUBTRACT, FR_MULTIPLY, FR_XOR };

/* x[n] = x[n - left] op x[n - right]. `sequence` holds the last max(left, right) words, oldest
 * first, and is updated; after them it has `room` words of scratch space. Writes x >> shift to
 * items of `size` bytes (4 or 8). */
void fr_lagged_fill(int op, size_t left, size_t right, uint64_t m, uint64_t *sequence, size_t room,
                    unsigned shift, void *out, unsigned size, size_t count);
