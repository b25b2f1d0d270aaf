// Damped Newton ascent of the likelihood less a smooth penalty.
#ifndef TILTLIK_DRM_NEWTON_H_
#define TILTLIK_DRM_NEWTON_H_

#include "drm/likelihood.h"
#include "drm/penalty.h"
#include "drm/separation.h"

namespace tiltlik::drm {

struct Fit {
  Vector theta;
  Evaluation at;         // The likelihood at theta.
  double objective = 0;  // Its maximum, or supremum, less the penalty.
  Status status = Status::kNotConverged;
  int iterations = 0;
  Separation separation;
  // Along a lasso's path: the last lambda's first step, and what the later
  // steps added to it. They are empty at the start.
  Vector first_step;
  Vector later_steps;
};

// Orthonormal directions in the span of `free` (null means all) that move no
// penalised parameter. Only along these can an estimate diverge.
Matrix unpenalised_directions(const WorkingPenalty& penalty, const Matrix* free,
                              Index size);

class Newton {
 public:
  Newton(Likelihood& likelihood, const Control& control)
      : likelihood_(likelihood), control_(control) {}

  // Starts at fit.theta, and moves in the span of the orthonormal columns of
  // `free`, or anywhere if it is null. `evaluated` says that fit.at is current.
  void maximise(const WorkingPenalty& penalty, const Matrix* free, Fit& fit,
                bool evaluated = false);

 private:
  // With `finite`, a maximum is known to exist. Without it, the ascent returns
  // kSeparated as soon as that is in doubt, for the caller to settle.
  Status ascend(const Matrix* free, bool finite, Fit& fit);

  // Sets step_ and decrement_. False if the curvature was all but singular.
  bool find_step(const Matrix* free, const Fit& fit);

  // Returns the slope at the new point over that at the old, or NaN if no
  // higher point was found.
  double take_step(bool extend, Fit& fit);

  // Evaluates theta + length step_ into trial_, and returns the slope there.
  double try_step(const Vector& theta, double length);

  double change_bound() const;

  Likelihood& likelihood_;
  Control control_;
  const WorkingPenalty* penalty_ = nullptr;
  Vector gradient_;
  Matrix curvature_;
  Matrix factor_;
  Vector step_;
  double decrement_ = 0;
  Vector trial_theta_;
  Evaluation trial_;
};

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_NEWTON_H_
