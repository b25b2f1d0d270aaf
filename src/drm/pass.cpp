#include "drm/pass.h"

#include <cstdint>
#include <utility>

#include "numeric/arrays.h"
#include "numeric/parallel.h"

namespace tiltlik {
namespace {
constexpr Index kBlock = 256;
// Columns a power of two apart would share cache sets.
constexpr Index kStride = kBlock + 8;
// Each row multiplies a running product by at most 2, and a lane gets at most
// half of the rows, so this many cannot overflow it.
constexpr Index kTwoGroupBlock = 2000;
}  // namespace
}  // namespace tiltlik

#define TILTLIK_VECTOR_BODY "drm/pass_body.h"
#include "numeric/vector_variants.h"

namespace tiltlik::drm {
namespace {

bool is_small(const Sample& sample) {
  return sample.groups() == 2 && sample.width() >= 2 && sample.width() <= 4;
}

}  // namespace

Index pass_scratch(const Sample& sample) {
  if (is_small(sample)) return 0;
  return kStride *
         (2 + sample.width() + 3 * sample.groups() + 2 * sample.parameters());
}

void add_pass(const Pass& pass, Index first, Index last, double* scratch,
              const PassSums& sums) {
  const Index width = pass.sample->width();
  if (is_small(*pass.sample)) {
    const auto add = width == 2   ? TILTLIK_DISPATCH(add_two_groups<1>)
                     : width == 3 ? TILTLIK_DISPATCH(add_two_groups<2>)
                                  : TILTLIK_DISPATCH(add_two_groups<3>);
    for (Index i = first; i < last; i += kTwoGroupBlock) {
      add(pass, i, std::min(last, i + kTwoGroupBlock), sums);
    }
    return;
  }
  // Start on a cache line, so that no vector straddles two.
  scratch += (64 - reinterpret_cast<std::uintptr_t>(scratch) % 64) / 8;
  const auto add = TILTLIK_DISPATCH(add_block);
  for (Index i = first; i < last; i += kBlock) {
    if (i > first) check_interrupt();
    add(pass, i, std::min(last, i + kBlock), scratch, sums);
  }
}

}  // namespace tiltlik::drm
