// Directions d with a_j'd >= 0 for every one of many vectors a_j.
#ifndef TILTLIK_NUMERIC_CONE_H_
#define TILTLIK_NUMERIC_CONE_H_

#include <algorithm>
#include <functional>
#include <vector>

#include "numeric/linalg.h"

namespace tiltlik {

// The vectors, each of length 1 or 0. They are given as functions, since there
// may be too many to store.
struct ConeRows {
  Index count;
  std::function<Vector(Index)> row;
  std::function<Vector(const Vector&)> times;     // Every a_j'd.
  std::function<Vector(const Vector&)> combined;  // sum_j u_j a_j.
};

// Scales a vector to length 1, among others whose lengths are near 1. One that
// is zero but for rounding stays short.
inline double cone_scale(double length) { return 1 / std::max(length, 1e-4); }

struct ConeInterior {
  Vector direction;  // Empty if every such d has all a_j'd = 0.
  Vector tight;      // 1 where a_j'd = 0 for every such d, otherwise 0.
};

// A direction that is strictly positive on as many of the vectors as any is.
ConeInterior cone_interior(const ConeRows& rows);

// The same for the rows of a matrix, of which typical ones have length near 1.
ConeInterior cone_interior(const MatrixView& x);

}  // namespace tiltlik

#endif  // TILTLIK_NUMERIC_CONE_H_
