/* Kernels written in vectors. The build compiles each file of them once for every width of vector unit, with
 * VECTOR set to that width in doubles. The file ends in a table, `const type KERNELS(name)`, and its callers
 * choose among the copies at run time. */
#ifndef OPTIMD_LINALG_SIMD_H
#define OPTIMD_LINALG_SIMD_H

enum { NARROWEST_VECTOR = 2, WIDEST_VECTOR = 8 };

#ifdef __x86_64__
#define DECLARE_KERNELS(type, name) extern const type name##_2, name##_4, name##_8
#define KERNELS_OF_WIDTH(name, width) ((width) == 8 ? &name##_8 : (width) == 4 ? &name##_4 : &name##_2)

/* The widest that this processor has. It has each narrower power of two as well. */
static inline int vector_width(void)
{
    if (!__builtin_cpu_supports("avx2") || !__builtin_cpu_supports("fma"))
        return 2;
    return __builtin_cpu_supports("avx512f") ? 8 : 4;
}
#else
#define DECLARE_KERNELS(type, name) extern const type name##_2
#define KERNELS_OF_WIDTH(name, width) (&name##_2)

static inline int vector_width(void)
{
    return 2;
}
#endif

#define BEST_KERNELS(name) KERNELS_OF_WIDTH(name, vector_width())

#ifdef VECTOR
/* May lie at the address of any double. */
typedef double vector
    __attribute__((vector_size(VECTOR * sizeof(double)), aligned(sizeof(double)), may_alias));

#define KERNELS_PASTED(name, width) name##_##width
#define KERNELS_EXPANDED(name, width) KERNELS_PASTED(name, width)
#define KERNELS(name) KERNELS_EXPANDED(name, VECTOR)

/* Small arrays of vectors stay in registers only once their loops are unrolled, in the caller. */
#define INLINED static inline __attribute__((always_inline))
#define UNROLLED _Pragma("GCC unroll 24")

/* Keeps the compiler from loading a whole row of factors at once, for which there are too few registers. */
#define IN_ORDER() __asm__ volatile("" ::: "memory")
#endif

#endif
