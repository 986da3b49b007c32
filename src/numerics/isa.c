#include "numerics/isa.h"

#include <stdlib.h>
#include <string.h>

const char *isa_name(Isa isa)
{
    static const char *const names[] = {"portable", "avx2", "avx512"};
    return names[isa];
}

static Isa best_supported(void)
{
#ifdef HAVE_X86_KERNELS
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq"))
        return ISA_AVX512;
    if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma"))
        return ISA_AVX2;
#endif
    return ISA_PORTABLE;
}

Isa isa_choose(void)
{
    Isa best = best_supported();
    const char *wanted = getenv("LAYERLAB_ISA");
    for (Isa isa = ISA_PORTABLE; wanted && isa < best; isa++)
        if (!strcmp(wanted, isa_name(isa)))
            return isa;
    return best;
}
