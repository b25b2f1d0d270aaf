// Empirical likelihood ratios for censored samples.
#ifndef TILTLIK_CENSORED_RATIO_H_
#define TILTLIK_CENSORED_RATIO_H_

#include <vector>

#include "numeric/linalg.h"

namespace tiltlik::censored {

// One sample on its own support, every point of which has an exact count.
struct Curve {
  Vector exact;
  Vector censored;  // By the first point that the rows allow.
  // Functions whose means are constrained, with a column for each point.
  Matrix values;
};

struct Ratio {
  double statistic = kInfinity;
  Status status = Status::kNotConverged;
  Vector slope;  // The statistic's gradient in `rhs`.
  std::vector<Vector> masses;
};

// The -2 log ratio for `rows * means = rhs`, where `means` stacks those of all
// the curves. The likelihood is concave in the masses and the constraints are
// linear in them, so Newton's method finds the one maximum.
Ratio constrained_ratio(const std::vector<Curve>& curves,
                        const MatrixView& rows, const Vector& rhs,
                        const Control& control);

// Thomas and Grunkemeier's (1975) statistic for the chance `survival` of
// passing the first `count` points, from their events and numbers at risk.
double survival_ratio(const double* events, const double* at_risk, Index count,
                      double survival);

}  // namespace tiltlik::censored

#endif  // TILTLIK_CENSORED_RATIO_H_
