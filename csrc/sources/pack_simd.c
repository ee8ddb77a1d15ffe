/* From words to a packed bit stream. */
#include "simd/kernel.h"

#include "api/sources.h"

/* Words that fill their items need only be put in order. Returns the items written. */
FR_INLINE size_t reorder(const void *restrict words, size_t count, uint64_t *restrict stream,
                         unsigned size) {
    size_t length = count * size / 8;
    for (size_t i = 0; i < length; i++) {
        uint64_t x = fr_load64((const uint8_t *)words + 8 * i);
        if (size == 1)
            x = __builtin_bswap64(x);
        if (size == 2 || size == 4)
            x = x << 32 | x >> 32;
        if (size == 2)
            x = (x & 0x0000FFFF0000FFFFu) << 16 | (x >> 16 & 0x0000FFFF0000FFFFu);
        stream[i] = x;
    }
    return length;
}

FR_INLINE size_t pack(const void *words, unsigned width, size_t count, uint64_t *stream,
                      unsigned size) {
    size_t length = width == 8 * size ? reorder(words, count, stream, size) : 0;
    uint64_t pending = 0;
    unsigned room = 64;
    for (size_t i = length * 8 / size; i < count; i++) {
        uint64_t word = fr_word_at(words, i, size) << (64 - width);
        pending |= word >> (64 - room);
        stream[length] = pending;
        bool full = width >= room;
        pending = full ? word << (room - 1) << 1 : pending;
        length += full;
        room += (full ? 64 : 0) - width;
    }
    stream[length] = pending;
    return length + 1;
}

FR_KERNEL(fr_pack,
          (const void *words, unsigned size, unsigned width, size_t count, uint64_t *stream,
           size_t length),
          (words, size, width, count, stream, length)) {
    size_t written = FR_BY_SIZE(size, pack, words, width, count, stream);
    memset(stream + written, 0, (length - written) * sizeof *stream);
}

FR_KERNEL(fr_keep_bits, (uint64_t *stream, size_t length, unsigned skip, uint64_t bits),
          (stream, length, skip, bits)) {
    size_t last = bits / 64;
    if (skip)
        for (size_t i = 0; i <= last; i++)
            stream[i] = stream[i] << skip | stream[i + 1] >> (64 - skip);
    stream[last] &= ~(UINT64_MAX >> bits % 64);
    memset(stream + last + 1, 0, (length - last - 1) * sizeof *stream);
}
