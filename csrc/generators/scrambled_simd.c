/* SplitMix64 and pcg32. Their output functions do not feed back, so whole vectors go at once. */
#include "simd/kernel.h"

#include "api/lcg.h"
#include "api/scrambled.h"

FR_KERNEL(fr_splitmix64_fill, (uint64_t x, uint64_t increment, uint64_t *out, size_t count),
          (x, increment, out, count)) {
    for (size_t i = 0; i < count; i++)
        out[i] = fr_mix64(x += increment);
}

FR_KERNEL_RETURNING(uint64_t, fr_pcg32_fill,
                    (uint64_t a, uint64_t c, uint64_t x, uint32_t *out, size_t count),
                    (a, c, x, out, count)) {
    enum { BLOCK = 2048 };
    uint64_t states[BLOCK + 1];
    for (size_t done = 0; done < count; done += BLOCK) {
        size_t taken = FR_MIN(count - done, (size_t)BLOCK);
        states[0] = x;
        x = fr_lcg_power64(a, c, 64, x, 0, states + 1, sizeof *states, taken);
        for (size_t i = 0; i < taken; i++) {
            uint32_t mixed = (uint32_t)((states[i] ^ states[i] >> 18) >> 27);
            uint32_t by = (uint32_t)(states[i] >> 59);
            out[done + i] = mixed >> by | mixed << (-by & 31);
        }
    }
    return x;
}
