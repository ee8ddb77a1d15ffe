/* The counts of the FIPS 140-2 block tests and of ent. */

/* 20,000 bits, and how they follow the 32 before them. */
typedef struct {
    int32_t ones;
    int32_t nibbles[16];
    int32_t runs[2][6];     /* of zeros and of ones: at least 1 ... 6 long */
    int32_t long_runs;      /* not 0 if one is 26 or longer */
    int32_t repeats;        /* 32-bit words that equal the one before */
    int32_t before, first;  /* the bit before the block, and its first */
    int32_t last, last_run; /* its last bit, and the length of that run, up to 6 */
} fr_fips_block;
/* The data holds 4 + 2500 * count bytes. */
void fr_fips_blocks(const uint8_t *data, size_t count, fr_fips_block *blocks);

/* The sum of the products of neighbouring bytes. */
uint64_t fr_neighbour_products(const uint8_t *data, size_t bytes);
/* Each six bytes are two big-endian coordinates. Counts the points within 2^24 - 1 of zero. */
uint64_t fr_points_in_circle(const uint8_t *data, size_t points);
