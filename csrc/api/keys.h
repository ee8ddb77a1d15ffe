/* A place's key is the `length` words that end there, of `width` bits each, at most 64 in all.
 * Lists the places whose key has a hash of at most `most`, and the last `tail` places whatever
 * their hash, each with its key. Returns how many, and stops at `capacity`. */
size_t fr_choose_keys(const void *words, unsigned size, size_t count, unsigned width,
                      unsigned length, uint64_t most, size_t tail, int64_t *places, uint64_t *keys,
                      size_t capacity);
