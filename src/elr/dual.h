// The inner problem of empirical likelihood: for fixed rows z_i,
//   -2 log R = 2 max over lambda of sum_i count_i log(1 + lambda'z_i).
#ifndef TILTLIK_ELR_DUAL_H_
#define TILTLIK_ELR_DUAL_H_

#include "elr/sums.h"
#include "numeric/linalg.h"

namespace tiltlik::elr {

// x' diag(weights) x, where x is `left` and `right` side by side.
Matrix weighted_square(const MatrixView& left,
                       const Eigen::Ref<const Vector>& weights,
                       const Matrix& right = {});

struct Moments {
  Vector mean;
  Matrix covariance;  // The divisor is the sum of the weights.
};

Moments weighted_moments(const MatrixView& x,
                         const Eigen::Ref<const Vector>& weights);

// Is a Newton search over? A decrement is the squared length of the step that
// remains, in standard errors. A tiny one that stops falling is rounding error.
inline bool settled(double decrement, double previous, double tolerance) {
  return decrement <= tolerance * tolerance ||
         (decrement < 1e-10 && decrement > 0.25 * previous);
}

// Damped Newton steps. It keeps its work space, so that repeated small
// problems allocate nothing.
class DualSolver {
 public:
  explicit DualSolver(const Control& control) : control_(control) {}

  // Starts from `lambda`, and leaves the answer there. A `ridge` that is not
  // empty subtracts lambda' ridge lambda / 2, which makes the maximum finite
  // for any rows. The status is kInfeasible if zero is not inside the rows'
  // hull, and also once the statistic is known to be above `ceiling`.
  Status solve(const Rows& rows, const Matrix& ridge, double ceiling,
               Vector& lambda);

  // One pass at `lambda`, with no step. False unless the rows' weights are
  // positive there and their information is well conditioned.
  bool probe(const Rows& rows, const Vector& lambda);

  // These describe the last solution or probe, while its rows and counts live.
  Vector gradient() const { return derivatives_.col(0); }
  const Sums& sums() const { return sums_; }
  double statistic() const { return 2 * sums_.value; }
  // 1 / (1 + lambda'z_i), or 1 where the count is zero.
  void find_ratios(Eigen::Ref<Vector> out) const;
  Matrix solve_information(const Matrix& right) const;

  // The weighted sums of `rows` in column 0, and of their sizes in column 1.
  Matrix balance(const Rows& rows) const;

 private:
  Status iterate(const Rows& rows, const Matrix& ridge, double ceiling,
                 double redundant, Vector& lambda);
  void evaluate(const Vector& lambda, const Matrix& ridge);
  bool factorize(double least_pivot);
  void orthogonalize(const Eigen::Ref<const Vector>& weights, double tolerance);
  bool advance(double decrement, const Matrix& ridge);

  Control control_;
  Rows rows_ = {};
  Sums sums_ = {};
  Matrix derivatives_;
  Matrix factor_;
  Vector lambda_;
  Vector step_;
  Vector trial_;
  // Ill-conditioned rows are replaced by whitened_ = z basis_.
  bool is_whitened_ = false;
  Matrix whitened_;
  Matrix basis_;
  Vector no_shift_;
};

}  // namespace tiltlik::elr

#endif  // TILTLIK_ELR_DUAL_H_
