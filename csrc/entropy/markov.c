#include "entropy/markov.h"

#include "api/entropy.h"

/* Symbols need a model, a context for each sample, and each order's hits. */
size_t fr_markov_work_size(size_t n, unsigned k) {
    if (k == 2)
        return sizeof(BitModels) / 8;
    return (sizeof(Model) + n * sizeof(Context)) / 8 + (n + 63) / 64 * ORDERS;
}
