// One fused pass over rows, for the value, score and information.
#ifndef TILTLIK_DRM_PASS_H_
#define TILTLIK_DRM_PASS_H_

#include "drm/sample.h"
#include "numeric/linalg.h"

namespace tiltlik::drm {

struct Pass {
  const Sample* sample;
  const double* centre;
  const double* transform;
  bool diagonal;
  const double* theta;
  const double* offsets;  // log(n_k / n_0), by slot.
  bool information;
};

// Where a pass adds its sums, with p terms and P parameters. Only the lower
// triangles mean anything.
struct PassSums {
  double* value;    // The multinomial log-likelihood.
  double* score;    // P.
  double* within;   // p by P: the information's diagonal blocks, side by side.
  double* between;  // P by P: its other blocks. Unused with two groups.
};

// How many doubles of scratch space a pass needs.
Index pass_scratch(const Sample& sample);

void add_pass(const Pass& pass, Index first, Index last, double* scratch,
              const PassSums& sums);

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_PASS_H_
