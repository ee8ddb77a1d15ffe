/* Draws from a numpy bit generator with no Python between the draws. */
#include "common.h"

#include "api/sources.h"

/* The start of numpy's bitgen_t, which is part of its public C interface. */
typedef struct {
    void *state;
    uint64_t (*next_uint64)(void *state);
    uint32_t (*next_uint32)(void *state);
} numpy_generator;

void fr_draw_from_numpy(uintptr_t address, void *out, unsigned size, size_t count) {
    numpy_generator generator = *(const numpy_generator *)address;
    if (size == 4)
        for (size_t i = 0; i < count; i++)
            ((uint32_t *)out)[i] = generator.next_uint32(generator.state);
    else
        for (size_t i = 0; i < count; i++)
            ((uint64_t *)out)[i] = generator.next_uint64(generator.state);
}
