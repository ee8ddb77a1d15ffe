/* Stands in for the compiler's header: SIMDe writes AVX-512's intrinsics with those of AVX2. */
#pragma GCC system_header
#include_next <immintrin.h>

#define SIMDE_ENABLE_NATIVE_ALIASES
#include <simde/x86/avx512.h>
