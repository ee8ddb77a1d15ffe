/* Points in many dimensions, as keys to sort. */
#include "simd/kernel.h"

#include "api/costly.h"

FR_INLINE void tuple_keys(const void *words, unsigned dimension, unsigned shift, unsigned bits,
                          size_t count, void *keys, unsigned key_size, unsigned size) {
    uint64_t mask = fr_low_mask(bits);
    for (size_t i = 0; i < count; i++) {
        uint64_t key = fr_word_at(words, i * dimension, size) >> shift & mask;
        for (unsigned axis = 1; axis < dimension; axis++)
            key = key << bits | (fr_word_at(words, i * dimension + axis, size) >> shift & mask);
        if (key_size == 4)
            ((uint32_t *)keys)[i] = (uint32_t)key;
        else
            ((uint64_t *)keys)[i] = key;
    }
}

FR_KERNEL(fr_tuple_keys,
          (const void *words, unsigned size, unsigned dimension, unsigned shift, unsigned bits,
           size_t count, void *keys, unsigned key_size),
          (words, size, dimension, shift, bits, count, keys, key_size)) {
    if (dimension == 1)
        FR_BY_SIZE(size, tuple_keys, words, 1, shift, bits, count, keys, key_size);
    else
        FR_BY_SIZE(size, tuple_keys, words, dimension, shift, bits, count, keys, key_size);
}
