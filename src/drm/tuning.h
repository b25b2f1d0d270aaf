// Choices made from the data besides theta: the penalty's weight, by
// cross-validation; the Box-Cox power, by profiling; and the tilt's terms.
#ifndef TILTLIK_DRM_TUNING_H_
#define TILTLIK_DRM_TUNING_H_

#include <functional>
#include <map>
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

// Positions among a sample's terms.
using TermSet = std::vector<Index>;

// The options for one part of a tilt, such as one variable's terms.
using Block = std::vector<TermSet>;

// The terms of one option from each block.
TermSet chosen_terms(const std::vector<Block>& blocks,
                     const std::vector<Index>& choice);

// An option for each block. From all the first options, each block in turn
// takes the one with the least loss.
std::vector<Index> search_blocks(
    const std::vector<Block>& blocks,
    const std::function<double(const TermSet&)>& loss);

// Chooses the terms of one replicate after another.
class TermChooser {
 public:
  // Takes the terms of `drawn` with the least -2 log R plus `penalty` for each
  // slope. Their basis is the `original` sample's, which must never change.
  // False if every term is constant.
  bool choose(Solver& solver, const Sample& original, const Sample& drawn,
              const std::vector<Block>& blocks, double penalty);

  // The last choice, less any aliased terms.
  const Sample& sample() const { return sample_; }
  const Basis& basis() const { return *basis_; }

 private:
  bool set(const Sample& original, const Sample& drawn, const TermSet& terms);

  Sample sample_;
  const Basis* basis_ = nullptr;
  std::map<TermSet, Basis> bases_;
};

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
