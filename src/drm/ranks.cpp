#include "drm/ranks.h"

#include <algorithm>
#include <cmath>

namespace tiltlik::drm {

void interpolate_ranks(const Vector& points, const Vector& ranks,
                       const double* values, Index size, double* out) {
  const Index last = points.size() - 1;
  Vector slopes = Vector::Zero(last + 1);
  for (Index j = 0; j < last; ++j) {
    slopes[j] = (ranks[j + 1] - ranks[j]) / (points[j + 1] - points[j]);
  }
  for (Index i = 0; i < size; ++i) {
    const double value = std::clamp(values[i], points[0], points[last]);
    // A bisection with no branch, since its steps cannot be predicted.
    Index j = 0;
    for (Index span = last + 1; span > 1; span -= span / 2) {
      j += points[j + span / 2] <= value ? span / 2 : 0;
    }
    out[i] = ranks[j] + slopes[j] * (value - points[j]);
  }
}

void knot_term(double knot, const double* ranks, Index size, double* out) {
  for (Index i = 0; i < size; ++i) {
    const double rank = ranks[i];
    const double past = (rank - knot + std::abs(rank - knot)) / 2;
    out[i] = (1 - knot) * rank * rank * rank - past * past * past;
  }
}

void rank_polynomials(const double* ranks, Index size,
                      const std::vector<double*>& out) {
  constexpr Index kRows = 1024;
  for (Index first = 0; first < size; first += kRows) {
    const Index rows = std::min(kRows, size - first);
    const Eigen::ArrayXd x =
        2 * Eigen::Map<const Eigen::ArrayXd>(ranks + first, rows) - 1;
    Eigen::ArrayXd lower = x;
    Eigen::ArrayXd upper = 1.5 * x * x - 0.5;
    double degree = 3;
    for (double* column : out) {
      lower = (2 - 1 / degree) * x * upper - (1 - 1 / degree) * lower;
      lower.swap(upper);
      if (column) {
        Eigen::Map<Eigen::ArrayXd>(column + first, rows) =
            std::sqrt(2 * degree + 1) * upper;
      }
      ++degree;
    }
  }
}

}  // namespace tiltlik::drm
