/* keys[i] joins `bits` bits, from bit `shift` up, of each of the i-th `dimension` words. */
void fr_tuple_keys(const void *words, unsigned size, unsigned dimension, unsigned shift,
                   unsigned bits, size_t count, void *keys, unsigned key_size);

enum { FR_ELIMINATION_SCRATCH_ROWS = 256 };
/* Brings `count` rows of `bytes` bytes, a multiple of 32, to echelon form over GF(2), lowest bit
 * first, and returns their rank. */
size_t fr_eliminate(uint8_t *rows, size_t count, size_t bytes, uint8_t *scratch);

/* Splits 8·size rows of `columns` words (`size` is 4 or 8; `columns` a multiple of 16) into as
 * many planes: bit r of item c of plane b is bit b of word c of row r. */
void fr_bit_planes(const void *words, unsigned size, size_t columns, void *planes);
/* differing[a·width + b] is the number of bits that differ between plane a and plane b, with
 * plane a read `offset` bytes further on, over `bytes` bytes, a multiple of 512. With no offset,
 * only a > b is counted, and the diagonal holds each plane's own ones. */
void fr_compare_planes(const void *planes, size_t stride, unsigned width, size_t offset,
                       size_t bytes, int64_t *differing);
