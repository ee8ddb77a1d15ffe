/* The sizes of work for the kernels that are compiled once for each back end. */
#include "entropy/markov.h"

#include "api/entropy.h"

/* Symbols need a model, a context for each sample, and each order's hits. */
size_t fr_markov_work_size(size_t n, unsigned k) {
    if (k == 2)
        return sizeof(BitModels) / 8;
    return (sizeof(Model) + n * sizeof(Context)) / 8 + (n + 63) / 64 * ORDERS;
}

/* A flag for each sample, and the samples that fill holes; with room for vectors to overrun. */
size_t fr_shuffle_work_size(size_t n) {
    return n / 64 + n / 8 + 32;
}
