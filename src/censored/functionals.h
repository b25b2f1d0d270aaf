// Variances and influences of what a censored fit estimates, from the observed
// information of all its parameters.
#ifndef TILTLIK_CENSORED_FUNCTIONALS_H_
#define TILTLIK_CENSORED_FUNCTIONALS_H_

#include <functional>
#include <vector>

#include "censored/likelihood.h"

namespace tiltlik::censored {

// Gradients of some estimates, a row each. Estimates' covariances are the dot
// products of their rows, over both matrices.
struct Gradients {
  Matrix phi;
  Matrix theta;
};

class Functionals {
 public:
  // `root` is that of the `Solution`. The arguments must outlive this.
  Functionals(const Model& model, const State& state, const Matrix& root);

  // For the mean of each column of `values`, which has a row for each point,
  // in the matching one of `groups`.
  [[nodiscard]] Gradients of_means(const MatrixView& values,
                                   const std::vector<Index>& groups) const;

  // For each combination of theta that is a row of `rows`.
  [[nodiscard]] Gradients of_parameters(const MatrixView& rows) const;

  // What one copy of each row adds to each estimate, a column an estimate.
  [[nodiscard]] Matrix influence(const Gradients& gradients,
                                 const Rows& rows) const;

  // Calls `report(j, covariance)`, from the last of the increasing `points` to
  // the first, with the covariance of the tails of `groups` at points[j].
  // Without `across`, only the variances are given, as one column.
  void tail_covariances(
      const std::vector<Index>& points, const std::vector<Index>& groups,
      bool across,
      const std::function<void(Index, const Matrix&)>& report) const;

 private:
  const Model& model_;
  const State& state_;
  const Matrix& root_;
  Chain chain_;
  Matrix cross_;  // The information's, in the coordinates of `root_`.
};

}  // namespace tiltlik::censored

#endif  // TILTLIK_CENSORED_FUNCTIONALS_H_
