// The smooth tilt: many terms, whose slopes are shrunk toward each other.
#ifndef TILTLIK_DRM_SMOOTH_H_
#define TILTLIK_DRM_SMOOTH_H_

#include <vector>

#include "drm/newton.h"
#include "numeric/smoothing.h"

namespace tiltlik::drm {

// Chooses the penalty from some batches of the groups, which share `basis`.
// `theta` is left near the maximum for the first batch.
Smoothing smooth_batches(const std::vector<Sample>& batches, const Basis& basis,
                         const SlopePrior& prior, const Control& control,
                         Vector& theta);

// Moves a fit that is evaluated at its `theta` to the maximum under a ridge, or
// near it, and evaluates it there. With many parameters the information costs
// far more than the score, so this takes quasi-Newton steps from the first.
void approach_maximum(Likelihood& likelihood, const GroupRidge& ridge,
                      double tolerance, Fit& fit);

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_SMOOTH_H_
