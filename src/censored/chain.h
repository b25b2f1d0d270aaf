// Linear systems in the information of a censored likelihood.
//
// Let d_j be the change in the log mass of point j, and x_kj the sum over
// i >= j of w_ki d_i, which is the change in group k's tail. The information is
// the quadratic form sum_j D_j d_j^2 + sum_kj b_kj x_kj^2. It is dense, but the
// tails follow a recursion, so that it factors as R R' in time linear in the
// number of points, as in a Kalman filter.
#ifndef TILTLIK_CENSORED_CHAIN_H_
#define TILTLIK_CENSORED_CHAIN_H_

#include "numeric/linalg.h"

namespace tiltlik::censored {

class Chain {
 public:
  // `masses` is w and `curvature` is b, each with a row for each group and a
  // column for each point, or more. `diagonal` is D, and is positive.
  void factor(const Matrix& masses, const Matrix& curvature,
              const Vector& diagonal);

  // Overwrite each row u of `rows` with R^-1 u, or with R'^-1 u. The two in
  // turn solve the system, and the first alone gives u' (R R')^-1 v as a dot
  // product.
  void whiten(Matrix& rows) const;
  void unwhiten(Matrix& rows) const;

  // One point's part of the factor: the pivot's inverse root, and the masses
  // and the gains, both multiplied by it.
  [[nodiscard]] double scale(Index j) const { return scale_[j]; }
  [[nodiscard]] const Matrix& loads() const { return loads_; }
  [[nodiscard]] const Matrix& gains() const { return gains_; }

 private:
  Vector scale_;
  Matrix loads_;
  Matrix gains_;
};

}  // namespace tiltlik::censored

#endif  // TILTLIK_CENSORED_CHAIN_H_
