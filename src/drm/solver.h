// The maximum for one sample and one penalty, by the method that suits them.
#ifndef TILTLIK_DRM_SOLVER_H_
#define TILTLIK_DRM_SOLVER_H_

#include "drm/newton.h"

namespace tiltlik::drm {

// theta = origin + free * anything, with orthonormal columns in `free`.
struct Restriction {
  Vector origin;
  Matrix free;
};

class Solver {
 public:
  explicit Solver(const Control& control)
      : control_(control),
        likelihood_(control.threads),
        newton_(likelihood_, control) {}
  Solver(const Solver&) = delete;
  Solver& operator=(const Solver&) = delete;

  // The result lasts until the next call.
  const Fit& solve(const Sample& sample, const Basis& basis,
                   const Penalty& penalty,
                   const Restriction* restriction = nullptr);

  // For the smooth tilt's penalty, from a given start.
  const Fit& solve_smooth(const Sample& sample, const Basis& basis,
                          const Penalty& penalty, const Vector& start);

  // The same sample under another penalty, starting from the last result.
  const Fit& solve_next(const Penalty& penalty);

  Likelihood& likelihood() { return likelihood_; }
  const Control& control() const { return control_; }

 private:
  void start_from_subsample();
  void solve_penalised(const Penalty& penalty, const Matrix* free);
  void solve_convex(WorkingPenalty penalty, const Matrix* free);

  Control control_;
  Likelihood likelihood_;
  Newton newton_;
  Fit fit_;
};

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_SOLVER_H_
