// The climb from one starting point to a local maximum.
#ifndef TILTLIK_GLM_ASCENT_H_
#define TILTLIK_GLM_ASCENT_H_

#include <cstdint>

#include "glm/likelihood.h"
#include "glm/separation.h"
#include "glm/step.h"

namespace tiltlik::glm {

struct Summit {
  Status status = Status::kInfeasible;
  Vector point;
  Barrier barrier{};  // The one in force at the point.
  // The log-likelihood plus the user's barrier.
  double objective = -kInfinity;
  Separation separation;  // Found by search(), not by a single climb.
  int iterations = 0;
};

// Damped Newton steps. Where a mean presses against an end of the range, they
// follow a log barrier down to nothing, which finds a maximum on the boundary.
class Ascent {
 public:
  // `barrier` is the user's: its total weight at each end.
  Ascent(const Model& model, double barrier, const Control& control);

  // Leaves the likelihood differentiated at the summit, unless infeasible. It
  // gives up once the summit is plainly no higher than `to_beat`.
  Summit climb(const Vector& start, double to_beat = -kInfinity);

  // Evaluates and differentiates at a summit, and prepares the solver.
  bool revisit(const Summit& summit);

  Likelihood likelihood;
  StepSolver solver;
  const Barrier user_barrier;
  const Control control;

 private:
  enum class Outcome : std::uint8_t { kArrived, kBlocked, kFailed };

  Outcome newton(Summit& summit, const Barrier& previous, double tolerance,
                 bool may_block);
  Outcome follow_barrier(Summit& summit, bool& pinned);
  bool find_step(double accuracy);
  double longest_step(const Summit& summit);
  bool advance(Summit& summit, double gain);

  const Model& model_;
  double to_beat_ = -kInfinity;
  double damping_ = 0;
  Vector step_;
  Vector change_;
  Vector trial_;
};

}  // namespace tiltlik::glm

#endif  // TILTLIK_GLM_ASCENT_H_
