// The run-time choice among vector instruction sets.
#ifndef TILTLIK_NUMERIC_ISA_H_
#define TILTLIK_NUMERIC_ISA_H_

#include <cstdint>

// MinGW misaligns AVX data on the stack, so Windows runs the portable loops.
#if defined(__x86_64__) && !defined(_WIN32) && !defined(TILTLIK_PORTABLE)
#define TILTLIK_X86 1
#endif

namespace tiltlik {

enum class Isa : std::uint8_t { kPortable, kAvx2, kAvx512 };

// The widest set that this CPU runs.
Isa best_isa();

// The set in use: the best one, unless a test has asked for a narrower one.
Isa active_isa();
void set_active_isa(Isa isa);

}  // namespace tiltlik

// The active variant of a function built by numeric/vector_variants.h.
#ifdef TILTLIK_X86
#define TILTLIK_DISPATCH(name)                            \
  (active_isa() == Isa::kAvx512 ? ::tiltlik::avx512::name \
   : active_isa() == Isa::kAvx2 ? ::tiltlik::avx2::name   \
                                : ::tiltlik::portable::name)
#else
#define TILTLIK_DISPATCH(name) (::tiltlik::portable::name)
#endif

#endif  // TILTLIK_NUMERIC_ISA_H_
