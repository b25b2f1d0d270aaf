// A ridge penalty on how groups' slopes differ, and the choice of its strength
// by the Laplace approximation to the marginal likelihood (Wood 2011).
#ifndef TILTLIK_NUMERIC_SMOOTHING_H_
#define TILTLIK_NUMERIC_SMOOTHING_H_

#include <functional>
#include <vector>

#include "numeric/linalg.h"

namespace tiltlik {

// Half the sum, over terms j and groups k, of precision_j (beta_kj - mean_j)^2.
// It does not depend on which group is the reference. The parameters end in
// blocks of `stride`, one for a group, whose second element is the first slope.
// A group with no block has slopes of 0, and later terms have no penalty.
struct GroupRidge {
  Vector precision;
  Index stride = 1;
  Index groups = 0;

  [[nodiscard]] bool empty() const { return precision.size() == 0; }

  // Each term's sum of squared deviations from its mean.
  [[nodiscard]] Vector squares(const Vector& theta) const;
  [[nodiscard]] Vector gradient(const Vector& theta) const;
  [[nodiscard]] double value(const Vector& theta) const {
    return empty() ? 0 : precision.dot(squares(theta)) / 2;
  }
  void add_curvature(Matrix& information) const;

  // Each term's effective degrees of freedom, from the inverse of the
  // information plus the penalty's curvature.
  [[nodiscard]] Vector effective_df(const Matrix& inverse) const;
};

// Term j's slopes are normal, with variance least_j + sd^2 / weight_j for the
// standard deviation of its component. Each of those has an exponential prior
// with mean `scale`, or else is `fixed` at it.
struct SlopePrior {
  Vector weight;
  Vector least;
  std::vector<Index> component;
  Vector scale;
  std::vector<bool> fixed;
  double design_effect = 1;  // The log-likelihood is divided by this.

  [[nodiscard]] Vector precision(const Vector& sd) const;
};

// The unpenalised log-likelihood of some of the groups, near `theta`.
struct LocalModel {
  Vector theta;
  Vector score;
  Matrix information;
  Index stride;
  Index groups;
};

struct Smoothing {
  Vector sd;            // For each component.
  Vector log_variance;  // The posterior variance of the logarithm of each.
  Vector precision;     // For each term.
  Vector share;         // The part of each term's variance that sd decides.
  Vector df;            // Each term's effective share of a parameter.
};

// Finds the posterior mode of the log standard deviations by the updates of
// Wood and Fasiolo (2017). `improve` moves the fit toward its maximum under the
// given precisions, and returns a quadratic for each batch of groups. The
// batches' marginal likelihoods are multiplied.
Smoothing choose_smoothing(
    const SlopePrior& prior,
    const std::function<std::vector<LocalModel>(const Vector&)>& improve);

}  // namespace tiltlik

#endif  // TILTLIK_NUMERIC_SMOOTHING_H_
