/* Runs calls for remote.py. A byte on standard input asks for the call that is set out at the start
 * of the shared memory, and a byte on standard output says that it has been made. */
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include "common.h"

typedef union {
    uint64_t whole; /* of a pointer: its offset in the shared memory, or 0 for NULL */
    double real;
} slot;

static char *memory;

static void *pointer(slot argument) {
    return argument.whole ? memory + argument.whole : NULL;
}

/* Text is returned in the slots of the arguments. */
static uint64_t text(const char *returned) {
    return returned ? strcpy(memory + sizeof(slot), returned) - memory : 0;
}

/* Generated: the API, and call(slots), which replaces slots[0], a function's number, by its value.
 */
#include "calls.h"

int main(int count, char **arguments) {
    struct stat file;
    int descriptor = count == 2 ? atoi(arguments[1]) : -1;
    if (fstat(descriptor, &file))
        return 1;
    memory = mmap(NULL, file.st_size, PROT_READ | PROT_WRITE, MAP_SHARED, descriptor, 0);
    if (memory == MAP_FAILED)
        return 1;
    for (char signal; read(STDIN_FILENO, &signal, 1) == 1;) {
        call((slot *)memory);
        if (write(STDOUT_FILENO, &signal, 1) != 1)
            return 1;
    }
    return 0;
}
