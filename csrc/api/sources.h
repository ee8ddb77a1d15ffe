/* The low `width` bits of each word, as a stream: 64 bits to an item, the first in the top bit.
 * The rest of the stream's `length` items is zeroed. */
void fr_pack(const void *words, unsigned size, unsigned width, size_t count, uint64_t *stream,
             size_t length);
/* Drops the first `skip` bits (fewer than 64), and zeroes all after the next `bits`. */
void fr_keep_bits(uint64_t *stream, size_t length, unsigned skip, uint64_t bits);

/* Turns values below `range` into fair bits, one to a byte, and returns how many. It may write 8
 * bytes past the last. `rejections` starts at 0 and is carried from call to call. */
size_t fr_unbiased_bits(const void *values, unsigned size, size_t count, uint64_t range,
                        uint64_t *rejections, uint8_t *bits);

/* `address` is that of a numpy bitgen_t, whose lock the caller holds. `size` is 4 or 8. */
void fr_draw_from_numpy(uintptr_t address, void *out, unsigned size, size_t count);

/* The bits of each word that are set in `mask` (not 0), moved together at the low end. */
void fr_select_bits(const void *words, unsigned size, size_t count, uint64_t mask, bool reverse,
                    void *out, unsigned out_size);
