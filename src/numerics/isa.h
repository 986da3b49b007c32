/* The instruction set, chosen at run time. Each *_simd.c file is compiled once for each set. */
#pragma once

typedef enum { ISA_PORTABLE, ISA_AVX2, ISA_AVX512 } Isa;

/* The best set of this processor, or the lower one that the variable LAYERLAB_ISA names. */
Isa isa_choose(void);
const char *isa_name(Isa isa);

#ifdef HAVE_X86_KERNELS
#define ISA_DECLARE(Type, name) extern const Type name##_portable, name##_avx2, name##_avx512
#define ISA_SELECT(isa, name)                                                                                \
    ((isa) == ISA_AVX512 ? &name##_avx512 : (isa) == ISA_AVX2 ? &name##_avx2 : &name##_portable)
#else
#define ISA_DECLARE(Type, name) extern const Type name##_portable
#define ISA_SELECT(isa, name) ((void)(isa), &name##_portable)
#endif
