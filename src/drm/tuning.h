// Choices made from the data besides theta: the penalty's weight, by
// cross-validation, and the Box-Cox power, by profiling.
#ifndef TILTLIK_DRM_TUNING_H_
#define TILTLIK_DRM_TUNING_H_

#include <functional>
#include <vector>

#include "drm/solver.h"
#include "numeric/random.h"

namespace tiltlik::drm {

// Each row's fold, counted from 0. Every group is dealt evenly among the folds,
// and a cluster (coded from 1; null for none) stays whole.
std::vector<int> deal_folds(const Sample& sample, const int* cluster, int folds,
                            Stream& stream);

// The held-out deviance of one fold at each of the falling `lambdas`; NaN where
// the fit failed.
Vector fold_deviance(Solver& solver, const Sample& sample, const Basis& basis,
                     Penalty penalty, const Vector& lambdas,
                     const std::vector<int>& fold_of, int fold);

// The lambda with the least deviance over all folds, or NaN if none has one.
double cross_validate(Solver& solver, const Sample& sample, const Basis& basis,
                      const Penalty& penalty, const Vector& lambdas,
                      const std::vector<int>& fold_of, int folds);

// A sample of logarithms, Box-Cox transformed, with its own basis.
struct BoxCoxSample {
  Matrix terms;
  Basis basis;
  Sample sample;

  // False if a term overflows.
  bool set(const Sample& logs, double power);
};

// The power between -limit and limit with the highest objective. It is `first`
// unless another does better.
double best_power(const std::function<double(double)>& objective, double first,
                  double limit, double tolerance);

struct PowerFit {
  double power;
  double objective;
  Status status;
};

// The best power between -limit and limit. The sample's terms are logarithms.
PowerFit profile_power(Solver& solver, const Sample& logs, double limit);

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_TUNING_H_
