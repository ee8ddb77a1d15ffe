/* Memory on a budget, so that a queue without end is an error and not the end of the process. */
#ifndef FR_QUEUES_ARENA_H
#define FR_QUEUES_ARENA_H

#include "common.h"

#include <setjmp.h>
#include <stdlib.h>

typedef struct {
    size_t room;
    jmp_buf on_failure; /* set by every entry point that may allocate */
} arena;

/* Lengthens an array from `old` to `count` items. The new ones are zero. */
static inline void *arena_grow(arena *memory, void *items, size_t old, size_t count, size_t size) {
    size_t added = (count - old) * size;
    /* Items are numbered by int32_t. */
    char *grown =
        added <= memory->room && count <= INT32_MAX ? realloc(items, count * size + 1) : NULL;
    if (!grown)
        longjmp(memory->on_failure, 1);
    memory->room -= added;
    memset(grown + old * size, 0, added);
    return grown;
}

#define GROW(memory, array, old, count)                                                            \
    ((array) = arena_grow(memory, array, (size_t)(old), (size_t)(count), sizeof *(array)))

#endif
