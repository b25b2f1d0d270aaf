// The sampling variance of the likelihood ratio away from equal distributions.
#ifndef TILTLIK_DRM_DIVERGENCE_H_
#define TILTLIK_DRM_DIVERGENCE_H_

#include "drm/basis.h"

namespace tiltlik::drm {

// The variance of the dual likelihood at `theta`, a sum of one term a row, with
// the groups' sizes fixed (Keziou and Leoni-Aubin 2008, Theorem 3.2). `cluster`
// is coded from 1, or null.
double ratio_variance(const Sample& sample, const Basis& basis,
                      const Vector& theta, const int* cluster);

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_DIVERGENCE_H_
