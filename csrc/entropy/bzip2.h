/* The size of bzip2's output for samples written in decimal (5.1.11), without making the text or
 * the output. bzip2 itself would take nine tenths of the time of the permutation tests. Each block
 * of text has its rotations sorted (bzip2_sort.c), and is then coded (bzip2_code_simd.c). */
#include "common.h"

/* At level 5 a block ends with the first run of equal characters that takes it to this length. */
#define BLOCK_LENGTH 499981
#define MOST_CHARACTERS (BLOCK_LENGTH + 3)
#define MOST_WORDS (MOST_CHARACTERS / 2 + 1)
#define GROUP 50
#define MOST_GROUPS (MOST_CHARACTERS / GROUP + 2)

/* Characters are numbered in the order of ASCII, from 1. */
enum { SPACE = 1, DIGIT_ZERO };

typedef struct {
    uint8_t codes[MOST_CHARACTERS + 128];
    uint8_t counts[MOST_GROUPS][16];
} Coding;

/* The bits of a block, from the last characters of its sorted rotations. The byte before them is
 * overwritten, and 64 after are read. `used` has bit c set if character c occurs. */
size_t fr_bzip2_block_bits(uint8_t *last, size_t length, unsigned used, Coding *coding);
