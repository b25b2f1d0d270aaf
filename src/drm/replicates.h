// Refits on resampled data, on threads. A failed replicate gives NaN.
#ifndef TILTLIK_DRM_REPLICATES_H_
#define TILTLIK_DRM_REPLICATES_H_

#include <optional>

#include "drm/resample.h"
#include "drm/solver.h"
#include "drm/tuning.h"

namespace tiltlik::drm {

// Everything that was chosen from the data, so that a replicate chooses again.
struct Estimator {
  Basis basis;
  Penalty penalty;
  Vector lambdas;  // If any, cross-validation picks among them.
  int folds = 0;
  double power_limit = 0;  // If positive, the terms are Box-Cox logarithms.
  std::optional<Restriction> start = {};  // With every direction free.
};

// The ratio statistic for `restriction`, or for equal distributions if null.
Vector replicate_statistics(const Resampling& plan, const Estimator& estimator,
                            const Restriction* restriction,
                            const Control& control, const Chunk& chunk);

// The penalised statistic for equal distributions, with a row for each
// replicate and a column for each of the estimator's falling lambdas.
Matrix replicate_paths(const Resampling& plan, const Estimator& estimator,
                       const Control& control, const Chunk& chunk);

// The largest gap between fitted and empirical CDFs, with a row for each
// replicate and a column for each group. `ranks` is as for dominance_sums().
Matrix replicate_gaps(const Resampling& plan, const Estimator& estimator,
                      const int* ranks, Index dimensions,
                      const Control& control, const Chunk& chunk);

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_REPLICATES_H_
