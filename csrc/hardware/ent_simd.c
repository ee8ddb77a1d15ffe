/* The serial correlation and the Monte Carlo points of ent. */
#include "simd/kernel.h"

#include "api/hardware.h"

FR_KERNEL_RETURNING(uint64_t, fr_neighbour_products, (const uint8_t *data, size_t bytes),
                    (data, bytes)) {
    /* So many products fit 32 bits. */
    const size_t step = 1 << 16;
    uint64_t sum = 0;
    for (size_t start = 1; start < bytes; start += step) {
        uint32_t part = 0;
        for (size_t i = start; i < FR_MIN(bytes, start + step); i++)
            part += (uint16_t)(data[i - 1] * data[i]);
        sum += part;
    }
    return sum;
}

FR_INLINE bool in_circle(uint64_t point) {
    const uint64_t radius = (1 << 24) - 1;
    uint64_t x = point >> 40, y = point >> 16 & radius;
    return x * x + y * y <= radius * radius;
}

FR_KERNEL_RETURNING(uint64_t, fr_points_in_circle, (const uint8_t *data, size_t points),
                    (data, points)) {
    if (!points)
        return 0;
    uint64_t inside = 0, last = 0;
    for (size_t i = 0; i < points - 1; i++)
        inside += in_circle(__builtin_bswap64(fr_load64(data + 6 * i)));
    memcpy(&last, data + 6 * (points - 1), 6);
    return inside + in_circle(__builtin_bswap64(last));
}
