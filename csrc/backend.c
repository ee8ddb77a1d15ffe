/* The table of back ends, and the choice among them. */
#include "common.h"

#include "api/backend.h"

static bool always(void) {
    return true;
}

#ifdef __x86_64__
static bool has_avx2(void) {
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("fma") &&
           __builtin_cpu_supports("popcnt") && __builtin_cpu_supports("pclmul");
}

static bool has_avx512(void) {
    return has_avx2() && __builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512bw") &&
           __builtin_cpu_supports("avx512dq") && __builtin_cpu_supports("avx512vl");
}
#endif

/* In the order of FR_VARIANTS in simd/kernel.h. */
static const struct {
    const char *name;
    bool (*supported)(void);
} backends[] = {
    {"portable", always},
#ifdef __x86_64__
    {"avx2", has_avx2},
    {"avx512", has_avx512},
#elif defined __aarch64__
    {"neon", always},
#endif
};

int fr_backend = 0;

const char *fr_backend_name(int backend) {
    return (size_t)backend < sizeof backends / sizeof *backends ? backends[backend].name : NULL;
}

bool fr_backend_supported(int backend) {
    return fr_backend_name(backend) && backends[backend].supported();
}

void fr_backend_select(int backend) {
    if (fr_backend_supported(backend))
        fr_backend = backend;
}

int fr_backend_selected(void) {
    return fr_backend;
}
