/* For *_simd.c files, which are compiled once per back end with FR_BACKEND set to its name.
 *
 *     FR_KERNEL(fr_scale, (float *x, size_t n), (x, n)) { ... }
 *     FR_KERNEL_RETURNING(uint64_t, fr_sum, (const uint8_t *x, size_t n), (x, n)) { ... }
 *
 * define this back end's variant. The portable compilation also defines the function itself,
 * which calls the variant of the selected back end.
 */
#ifndef FR_KERNEL_H
#define FR_KERNEL_H

#include "common.h"

#define FR_STRING_(text) #text
#define FR_STRING(text) FR_STRING_(text)
#define FR_JOIN_(name, suffix) name##_##suffix
#define FR_JOIN(name, suffix) FR_JOIN_(name, suffix)

/* FR_BACKEND_HEADER(simd/ops) is "simd/ops_avx2.h" when compiling for AVX2. */
#define FR_BACKEND_HEADER(stem) FR_STRING(FR_JOIN(stem, FR_BACKEND).h)

extern int fr_backend;

#ifdef __x86_64__
#define FR_VARIANTS(name) name##_portable, name##_avx2, name##_avx512
#elif defined __aarch64__
#define FR_VARIANTS(name) name##_portable, name##_neon
#else
#define FR_VARIANTS(name) name##_portable
#endif

#define FR_DISPATCH_portable(type, give, name, parameters, arguments)                              \
    __typeof__(name) FR_VARIANTS(name);                                                            \
    type name parameters {                                                                         \
        static __typeof__(name) *const variants[] = {FR_VARIANTS(name)};                           \
        give variants[fr_backend] arguments;                                                       \
    }
#define FR_DISPATCH_avx2(...)
#define FR_DISPATCH_avx512(...)
#define FR_DISPATCH_neon(...)

#define FR_DEFINE_KERNEL(type, give, name, parameters, arguments)                                  \
    type name parameters;                                                                          \
    FR_JOIN(FR_DISPATCH, FR_BACKEND)(type, give, name, parameters, arguments) type FR_JOIN(        \
        name, FR_BACKEND) parameters

#define FR_KERNEL(name, parameters, arguments) FR_DEFINE_KERNEL(void, , name, parameters, arguments)
#define FR_KERNEL_RETURNING(type, name, parameters, arguments)                                     \
    FR_DEFINE_KERNEL(type, return, name, parameters, arguments)

/* Vectors as wide as the back end's registers. C's operators work on them lane by lane. */
#define FR_VECTOR_BYTES_portable 16
#define FR_VECTOR_BYTES_avx2 32
#define FR_VECTOR_BYTES_avx512 64
#define FR_VECTOR_BYTES_neon 16
#define FR_VECTOR_BYTES FR_JOIN(FR_VECTOR_BYTES, FR_BACKEND)
#define FR_LANES(type) (FR_VECTOR_BYTES / sizeof(type))
#define FR_VECTOR __attribute__((vector_size(FR_VECTOR_BYTES)))

typedef uint8_t vu8 FR_VECTOR;
typedef uint16_t vu16 FR_VECTOR;
typedef uint32_t vu32 FR_VECTOR;
typedef uint64_t vu64 FR_VECTOR;
typedef int8_t vi8 FR_VECTOR;
typedef int16_t vi16 FR_VECTOR;
typedef int32_t vi32 FR_VECTOR;
typedef int64_t vi64 FR_VECTOR;
typedef float vf32 FR_VECTOR;
typedef double vf64 FR_VECTOR;

FR_INLINE vu64 v_load(const void *address) {
    vu64 vector;
    memcpy(&vector, address, sizeof vector);
    return vector;
}

FR_INLINE void v_store(void *address, vu64 vector) {
    memcpy(address, &vector, sizeof vector);
}

FR_INLINE uint64_t v_sum64(vu64 vector) {
    uint64_t sum = 0;
    for (size_t lane = 0; lane < FR_LANES(uint64_t); lane++)
        sum += vector[lane];
    return sum;
}

/* What operators cannot say. ops_portable.h documents each. */
// clang-format off
#include FR_BACKEND_HEADER(simd/ops)
// clang-format on

FR_INLINE vu64 v_popcount64(vu64 vector) {
    return v_sum_bytes(v_popcount8(vector));
}

/* A carry-save adder on every bit: adds a and b into *sum, and returns the carry. */
FR_INLINE vu64 v_add_bits(vu64 *sum, vu64 a, vu64 b) {
    /* The first form is one instruction of AVX-512; the second shares a ^ b with the sum. */
    vu64 carry =
        FR_VECTOR_BYTES == 64 ? (*sum & a) | (*sum & b) | (a & b) : (*sum & (a ^ b)) | (a & b);
    *sum ^= a ^ b;
    return carry;
}

#endif
