// Maximises the censored likelihood by Newton's method in all its parameters.
#ifndef TILTLIK_CENSORED_NEWTON_H_
#define TILTLIK_CENSORED_NEWTON_H_

#include <vector>

#include "censored/likelihood.h"

namespace tiltlik::censored {

// The values origin + free * u of theta.
struct Space {
  Vector origin;
  Matrix free;
};

struct Solution {
  State state;
  Status status = Status::kNotConverged;
  // The last step in theta. It is not small where a parameter diverges.
  Vector step;
  // A matrix whose product with its transpose is theta's covariance.
  Matrix root;
  int iterations = 0;
};

// The maximum where all groups are equal, which is the pooled product limit.
State pooled_state(const Model& model);

// A root of the inverse of the information of `model` at `state`, in a space.
Matrix covariance_root(const Model& model, const State& state,
                       const Space& space);

// Starts from the pooled masses, tilted by the space's origin.
Solution maximise(const Model& model, const Space& space,
                  const Control& control);

// Chooses the smooth tilt's penalty from some batches of the groups. In each,
// the first group is the reference.
Smoothing smooth_batches(std::vector<Model> batches, const SlopePrior& prior,
                         Control control);

}  // namespace tiltlik::censored

#endif  // TILTLIK_CENSORED_NEWTON_H_
