/* Feeds numpy's random laws from a block of a generator's outputs. */

/* How to make one number: from `pieces` pieces, most significant first. A piece reads `group`
 * outputs as the digits of a number, starts again if that is above `highest`, and divides it by
 * `divisor`, which leaves `bits` unbiased bits. All but the first `full` pieces drop the last. */
typedef struct {
    uint64_t pieces, full, bits, group, highest, divisor, reciprocal;
} fr_packing;

typedef struct {
    uint64_t next, end;
    /* Set while there is an error to raise. Until numpy's loop has ended and it can be raised,
     * numbers come from `escape`, so that no rejection loop goes on for ever. */
    uint64_t failed, escape;
    uint64_t range, width, size; /* a range of 0 stands for 2^64; `size` is 4 or 8 bytes */
    fr_packing to_uint64, to_uint32, to_double;
    void *block;
    void (*refill)(void);
} fr_feed;

/* Points numpy's bitgen_t at the feed. */
void fr_feed_bind(void *bitgen, fr_feed *feed);
/* The least period, up to `longest`, of the last 2·`longest` of `count` words; 0 if none. */
size_t fr_short_period(const void *words, unsigned size, size_t count, size_t longest);
/* Bit i is set if some word, shifted right by `shift`, is i. */
uint64_t fr_cells_visited(const void *words, unsigned size, size_t count, unsigned shift);
