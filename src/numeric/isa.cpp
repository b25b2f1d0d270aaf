#include "numeric/isa.h"

#include <algorithm>

namespace tiltlik {

Isa best_isa() {
#ifdef TILTLIK_X86
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    return __builtin_cpu_supports("avx512f") ? Isa::kAvx512 : Isa::kAvx2;
  }
#endif
  return Isa::kPortable;
}

namespace {
Isa active = best_isa();
}  // namespace

Isa active_isa() { return active; }

void set_active_isa(Isa isa) { active = std::min(isa, best_isa()); }

}  // namespace tiltlik
