// The end of an interval, found in one search.
#ifndef TILTLIK_ELR_CROSSING_H_
#define TILTLIK_ELR_CROSSING_H_

#include "elr/search.h"

namespace tiltlik::elr {

// A local minimum with the value `wanted`, in some space parallel to `free`
// that lies ahead of the estimate along `direction`. Newton's method moves
// lambda, the free parameters and the space at once, from `point`. That needs a
// good start, and it gives up, with an infinite value, at the first setback.
Point find_crossing(Objective& objective, const Matrix& free,
                    const Vector& direction, double wanted, Point point);

}  // namespace tiltlik::elr

#endif  // TILTLIK_ELR_CROSSING_H_
