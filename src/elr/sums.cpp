#include "elr/sums.h"

#include <vector>

#include "numeric/arrays.h"

#define TILTLIK_VECTOR_BODY "elr/sums_body.h"
#include "numeric/vector_variants.h"

namespace tiltlik::elr {

Sums add_dual_sums(const Rows& rows, const double* lambda,
                   double* derivatives) {
  return TILTLIK_DISPATCH(dual_sums)(rows, lambda, derivatives);
}

}  // namespace tiltlik::elr
