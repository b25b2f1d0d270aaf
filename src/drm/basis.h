// The working basis, in which no quantity has units.
#ifndef TILTLIK_DRM_BASIS_H_
#define TILTLIK_DRM_BASIS_H_

#include <vector>

#include "drm/sample.h"
#include "numeric/linalg.h"

namespace tiltlik::drm {

// A row's working terms are z = (1, h - centre) transform, where transform is
// upper triangular. Passes apply it on the fly, so the data are never copied.
struct Basis {
  std::vector<Index> kept;  // The terms that are not aliased.
  Vector centre;
  Matrix transform;
  Vector bounds;  // A bound on each |z|.
  bool diagonal = true;
};

// Centres and scales by medians, so that one wild value squeezes no others
// together. With `orthogonal`, it also drops each term that earlier ones
// explain, and orthogonalises the rest if they are nearly collinear.
Basis make_basis(const Sample& sample, bool orthogonal);

// The sample with only the terms that the basis kept.
Sample kept_terms(Sample sample, const Basis& basis);

// The working terms, with a column for each row of the sample.
Matrix working_terms(const Sample& sample, const Basis& basis);

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_BASIS_H_
