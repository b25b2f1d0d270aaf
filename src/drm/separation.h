// Separation: a direction d with z_i'(d_own - d_k) >= 0 for every row i and
// group k, strictly for some. Along it the likelihood rises for ever.
#ifndef TILTLIK_DRM_SEPARATION_H_
#define TILTLIK_DRM_SEPARATION_H_

#include "drm/likelihood.h"

namespace tiltlik::drm {

struct Separation {
  Vector direction;  // Empty if there is none.
  Matrix strict;     // 1 for each slot (row) and row of data (column) it parts.
  Matrix unknown;    // Orthonormal directions that the other pairs do not see.

  bool found() const { return direction.size() > 0; }
};

// Searches the span of the orthonormal columns of `within`.
Separation find_separation(const Likelihood& likelihood, const Matrix& within);

// Can contrast'theta rise without bound at no cost in likelihood?
bool can_diverge(const Likelihood& likelihood, const Vector& contrast);

// Moves theta along the direction until the parted pairs add nothing to the
// likelihood. False if that was so already.
bool push_apart(const Likelihood& likelihood, const Separation& separation,
                int round, Vector& theta);

// The most that a step changes any pair's log odds, among pairs whose
// probability has not underflowed.
double largest_change(const Likelihood& likelihood, const Vector& theta,
                      const Vector& step);

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_SEPARATION_H_
