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

// The sum over all copies of the rows of their squared leverages in the terms.
// It says how far the statistic is from chi-squared when the groups are equal.
double squared_leverage(const Sample& sample, const Basis& basis);

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_DIVERGENCE_H_
