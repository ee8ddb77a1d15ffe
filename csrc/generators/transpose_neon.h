/* The compiler makes NEON's two instructions of the portable code. */
#include "generators/transpose_portable.h"
