/* Recurrences modulo m, where 0 stands for 2^64. */
enum { FR_ADD, FR_SUBTRACT, FR_MULTIPLY, FR_XOR, FR_LINEAR };

/* a·x[n - lag]. `scaled` is floor(a·2^64 / m). */
typedef struct {
    uint64_t lag, a, scaled;
} fr_term;

/* FR_LINEAR adds c to the sum of the terms. The other operations use only the terms' lags: FR_XOR
 * takes any number of them, and the rest take two. `order` is the longest lag. */
typedef struct {
    uint64_t op, terms, order, c, m;
} fr_rule;

/* out[i] = x[i] op y[i], in order, so that the arrays may overlap. */
void fr_combine(int op, uint64_t m, const uint64_t *x, const uint64_t *y, uint64_t *out,
                size_t count);
/* `sequence` holds the last `order` words, oldest first, and is updated; after them it has `room`
 * words of scratch space. Writes x >> shift to items of `size` bytes (4 or 8). */
void fr_recurrence_fill(const fr_rule *rule, const fr_term *terms, uint64_t *sequence, size_t room,
                        unsigned shift, void *out, unsigned size, size_t count);
/* x -> A·x + b. `vectors` starts with x, of k words, and gets `steps` more. `terms` is A by rows,
 * with lag k - column. */
void fr_matrix_steps(const fr_term *terms, const uint64_t *b, size_t k, uint64_t m,
                     uint64_t *vectors, size_t steps);
/* Reads `words` as bits, most significant first, and writes the `width` bits at each of start,
 * start + step, ... One more word must follow the one in which the last begins. */
void fr_cut_bits(const uint64_t *words, size_t start, unsigned step, unsigned width, void *out,
                 unsigned size, size_t count);
