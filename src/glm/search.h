// The search for the best maximum.
//
// A row's log-likelihood turns convex in its mean near an end of the range, so
// a small sample can have several maxima. Where a mean is within a few standard
// errors of an end, the search climbs again from other, fixed, starts.
#ifndef TILTLIK_GLM_SEARCH_H_
#define TILTLIK_GLM_SEARCH_H_

#include "glm/ascent.h"

namespace tiltlik::glm {

// `hint` is empty, or coefficients, or a whole point, near the answer. Unless
// the status is infeasible, `ascent` is left at the summit.
Summit search(Ascent& ascent, const Vector& hint, bool thorough = true);

// A support point that the fitted laws do not cross, or -1: every row's law
// lies on one side of it, and the log masses have no finite maximum.
Index find_split(const Likelihood& likelihood, const Vector& point);

}  // namespace tiltlik::glm

#endif  // TILTLIK_GLM_SEARCH_H_
