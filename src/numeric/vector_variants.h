// Compiles one file of hot loops for each instruction set. A source defines
// TILTLIK_VECTOR_BODY as the file's name, includes this header once, after all
// others, and calls the loops through TILTLIK_DISPATCH(name).
//
// The body includes nothing and works on plain pointers, since Eigen fixes its
// vector width when it is preprocessed. It sees all of numeric/vector_ops.h.
// It is compiled under each target, not inlined into it, because GCC turns
// inlined wide comparisons into scalar code.
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <cstring>

#include "numeric/isa.h"
#include "numeric/types.h"

#ifdef TILTLIK_X86
#include <immintrin.h>
#endif

#define TILTLIK_LANES 2
namespace tiltlik::portable {
#include "numeric/vector_ops.h"

#include TILTLIK_VECTOR_BODY
}  // namespace tiltlik::portable
#undef TILTLIK_LANES

#ifdef TILTLIK_X86

#ifdef __clang__
#pragma clang attribute push(__attribute__((target("avx2,fma"))), \
                             apply_to = function)
#else
#pragma GCC push_options
#pragma GCC target("avx2,fma")
#endif
#define TILTLIK_LANES 4
namespace tiltlik::avx2 {
#include "numeric/vector_ops.h"

#include TILTLIK_VECTOR_BODY
}  // namespace tiltlik::avx2
#undef TILTLIK_LANES

#ifdef __clang__
#pragma clang attribute pop
#pragma clang attribute push(__attribute__((target("avx512f,avx2,fma"))), \
                             apply_to = function)
#else
#pragma GCC target("avx512f")
#endif
#define TILTLIK_LANES 8
namespace tiltlik::avx512 {
#include "numeric/vector_ops.h"

#include TILTLIK_VECTOR_BODY
}  // namespace tiltlik::avx512
#undef TILTLIK_LANES

#ifdef __clang__
#pragma clang attribute pop
#else
#pragma GCC pop_options
#endif

#endif  // TILTLIK_X86
