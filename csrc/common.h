/* Types and helpers that every C file shares. */
#ifndef FR_COMMON_H
#define FR_COMMON_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "fastrng needs a little-endian CPU");

typedef unsigned __int128 fr_u128;

/* Forced, so that a constant argument specialises the body at each call. */
#define FR_INLINE static inline __attribute__((always_inline))

#define FR_MIN(a, b) ((a) < (b) ? (a) : (b))
#define FR_MAX(a, b) ((a) > (b) ? (a) : (b))

/* The `bits` lowest bits set, for 0 <= bits <= 64. */
FR_INLINE uint64_t fr_low_mask(unsigned bits) {
    return bits >= 64 ? UINT64_MAX : ((uint64_t)1 << bits) - 1;
}

FR_INLINE uint64_t fr_load64(const void *address) {
    uint64_t word;
    memcpy(&word, address, sizeof word);
    return word;
}

/* Word `index` of an array whose items take `size` bytes: 1, 2, 4 or 8. */
FR_INLINE uint64_t fr_word_at(const void *words, size_t index, unsigned size) {
    switch (size) {
    case 1:
        return ((const uint8_t *)words)[index];
    case 2:
        return ((const uint16_t *)words)[index];
    case 4:
        return ((const uint32_t *)words)[index];
    default:
        return ((const uint64_t *)words)[index];
    }
}

/* Calls function(arguments..., size) with `size` as a constant, to compile one body per size. */
#define FR_BY_SIZE(size, function, ...)                                                            \
    ((size) == 1   ? function(__VA_ARGS__, 1)                                                      \
     : (size) == 2 ? function(__VA_ARGS__, 2)                                                      \
     : (size) == 4 ? function(__VA_ARGS__, 4)                                                      \
                   : function(__VA_ARGS__, 8))

/* SplitMix64's finaliser: a bijection in which every input bit reaches every output bit. */
FR_INLINE uint64_t fr_mix64(uint64_t x) {
    x = (x ^ (x >> 30)) * 0xBF58476D1CE4E5B9u;
    x = (x ^ (x >> 27)) * 0x94D049BB133111EBu;
    return x ^ (x >> 31);
}

#endif
