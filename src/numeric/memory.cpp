#include "numeric/memory.h"

#ifdef __linux__
#include <sys/mman.h>
#endif

namespace tiltlik {

void prefer_huge_pages([[maybe_unused]] double* values,
                       [[maybe_unused]] Index size) {
#ifdef MADV_HUGEPAGE
  constexpr Index kPage = Index{1} << 21;
  const Index skipped =
      static_cast<Index>(-reinterpret_cast<std::uintptr_t>(values) % kPage);
  const Index bytes = (8 * size - skipped) / kPage * kPage;
  if (bytes > 0) madvise(values + skipped / 8, bytes, MADV_HUGEPAGE);
#endif
}

}  // namespace tiltlik
