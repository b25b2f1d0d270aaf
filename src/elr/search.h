// The outer problem: the least -2 log R over parameters that a hypothesis
// leaves free. It is not convex, and is infinite on much of the space.
#ifndef TILTLIK_ELR_SEARCH_H_
#define TILTLIK_ELR_SEARCH_H_

#include "elr/objective.h"

namespace tiltlik::elr {

// The points origin + free v. The columns of `free` are orthonormal.
struct Space {
  Vector origin;
  Matrix free;

  Vector nearest(const Vector& at) const {
    if (free.cols() == 0) return origin;
    return origin + product(free, cross_product(free, at - origin));
  }
};

// Newton steps from a finite point, the last one evaluated, to a local minimum.
void descend(Objective& objective, const Matrix& free, Point& point);

// The least value found in `space`. The search sets out from `from`, which need
// not lie in it, and then tries up to `starts` other ways in.
Point minimize(Objective& objective, const Space& space, const Point& from,
               int starts);

// The same without derivatives, for equations with jumps.
Point scan(Objective& objective, const Space& space, const Vector& from,
           int starts);

// The same for a model with a `spread` function, whose parameter `space` fixes.
// The answer has `ratios`, and its other parameters are not set.
Point search_weights(const Objective& objective, const Space& space,
                     const Point& from, int starts);

// Evaluates a search's finite answer again, so that the objective can give its
// weights or derivatives. False if that fails.
bool revisit(Objective& objective, Point point);

}  // namespace tiltlik::elr

#endif  // TILTLIK_ELR_SEARCH_H_
