#include "glm/ascent.h"

#include <algorithm>
#include <cmath>

#include "numeric/parallel.h"

namespace tiltlik::glm {
namespace {

constexpr double kLeastDamping = 1e-13;
// With more damping than this, a short step does not show a maximum.
constexpr double kSlightDamping = 1e-6;
// A mean this many gaps from an end is heading for the boundary.
constexpr double kClose = 1e-3;
// Steps that gain next to nothing, after which the objective has levelled off.
constexpr int kQuietSteps = 4;

}  // namespace

Ascent::Ascent(const Model& model, double barrier, const Control& control)
    : likelihood(model),
      solver(likelihood),
      user_barrier{barrier / model.response.count[0],
                   barrier / model.response.count[model.points() - 1]},
      control(control),
      model_(model) {}

bool Ascent::revisit(const Summit& summit) {
  if (!likelihood.evaluate(summit.point, summit.barrier)) return false;
  likelihood.differentiate(summit.barrier, summit.barrier);
  return solver.prepare(summit.point);
}

// The step with the least damping that makes the objective concave.
bool Ascent::find_step(double accuracy) {
  while (!solver.solve(likelihood.gradient, damping_, accuracy, step_)) {
    damping_ = damping_ < 1e-3 ? 30 * damping_ : 4 * damping_;
    damping_ = std::max(
        damping_, std::min(0.01 * solver.length(likelihood.gradient), 0.01));
    if (!(damping_ < 1e12)) return false;
  }
  return step_.allFinite();
}

// The fraction of the step that keeps the means inside the range, and the log
// masses where the quadratic model holds.
double Ascent::longest_step(const Summit& summit) {
  const Response& response = model_.response;
  const Index points = model_.points();
  const double trusted =
      5 + summit.point.tail(points).lpNorm<Eigen::Infinity>() / 2;
  double length =
      std::min(1.0, trusted / step_.tail(points).lpNorm<Eigen::Infinity>());
  const double share = summit.barrier == Barrier{} ? 0.9 : 0.995;
  model_.combine(step_.data(), change_);
  for (Index i = 0; i < model_.rows(); ++i) {
    const double eta = likelihood.predictor[i];
    const double room =
        share * (change_[i] > 0 ? response.highest_predictor - eta
                                : eta - response.lowest_predictor);
    const double move = std::abs(change_[i]);
    if (length * move > room) length = room / move;
  }
  return length;
}

// Backtracks along the step, whose slope is `gain`.
bool Ascent::advance(Summit& summit, double gain) {
  const double floor = likelihood.objective - likelihood.noise;
  double length = longest_step(summit);
  likelihood.uncentre(step_);
  for (int halvings = 0; halvings < 40; ++halvings, length /= 3) {
    trial_ = summit.point + length * step_;
    if (likelihood.evaluate(trial_, summit.barrier) &&
        likelihood.objective >= floor + 0.01 * length * gain) {
      summit.point.swap(trial_);
      if (length > 0.5) {
        damping_ =
            std::max(std::min(damping_ / 10, std::max(gain, 1e-3 * damping_)),
                     kLeastDamping);
      } else if (length < 0.2) {
        damping_ = std::max(4 * damping_, std::min(1e-3 * gain, 1e-3));
      }
      return true;
    }
  }
  return false;
}

// The likelihood has been evaluated at the point, under the summit's barrier.
Ascent::Outcome Ascent::newton(Summit& summit, const Barrier& previous,
                               double tolerance, bool may_block) {
  const double total = model_.response.total;
  const double slight_gain = std::clamp(1e-13 * total, 1e-10, 1e-6);
  int quiet = 0;
  for (int iteration = 0;; ++iteration) {
    check_interrupt();
    const Barrier& in_hessian = iteration == 0 ? previous : summit.barrier;
    likelihood.differentiate(summit.barrier, in_hessian);
    if (may_block && likelihood.clearance < kClose) return Outcome::kBlocked;
    if (!solver.prepare(summit.point)) return Outcome::kFailed;
    // Solve as finely as the quadratic model, or the tolerance, deserves.
    const double length = solver.length(likelihood.gradient);
    const double accuracy = std::min(
        0.1, std::max(length / std::sqrt(total), 0.1 * tolerance / length));
    if (!find_step(accuracy)) return Outcome::kFailed;
    // The square of the step's length in standard errors.
    const double gain = likelihood.gradient.dot(step_);
    if (damping_ <= std::max(kSlightDamping, tolerance * tolerance) &&
        in_hessian == summit.barrier) {
      if (gain <= tolerance * tolerance) return Outcome::kArrived;
      quiet = gain < slight_gain ? quiet + 1 : 0;
      if (quiet > kQuietSteps) return Outcome::kArrived;
    }
    const bool beaten = may_block && gain < 1e-3 && damping_ < 1e-3 &&
                        likelihood.objective + gain / 3 < to_beat_;
    if (beaten || iteration == control.max_iterations) return Outcome::kFailed;
    ++summit.iterations;
    if (!advance(summit, gain)) {
      revisit(summit);
      return quiet > 0 ? Outcome::kArrived : Outcome::kFailed;
    }
  }
}

Ascent::Outcome Ascent::follow_barrier(Summit& summit, bool& pinned) {
  const Response& response = model_.response;
  double clearance = 0;
  double weight = 1;
  for (int stage = 0;; ++stage) {
    weight /= 100;
    const Barrier previous = summit.barrier;
    double held = 0;
    for (Index side = 0; side < 2; ++side) {
      const End& end = response.ends[side];
      const double own = std::isinf(end.predictor) ? 0 : weight;
      summit.barrier[side] = std::max(user_barrier[side], own);
      held += own * response.count[end.rank];
    }
    const bool complete = summit.barrier == user_barrier;
    // Rounding limits how closely a mean can approach an end.
    const bool last =
        complete || stage == 4 || (stage > 0 && likelihood.resolution < 1e-10);
    likelihood.evaluate(summit.point, summit.barrier);
    const Outcome outcome =
        newton(summit, stage == 0 ? summit.barrier : previous,
               last ? control.tolerance : 0.2 * std::sqrt(weight), false);
    if (outcome == Outcome::kFailed || complete) return outcome;
    if (stage > 0 && likelihood.objective + 100 * held + 0.1 < to_beat_) {
      return Outcome::kFailed;
    }
    if (last) {
      // A mean that only the barrier holds back follows it down.
      pinned = likelihood.clearance < clearance / 4;
      if (pinned) return outcome;
      summit.barrier = user_barrier;
      likelihood.evaluate(summit.point, summit.barrier);
      return newton(summit, summit.barrier, control.tolerance, false);
    }
    clearance = likelihood.clearance;
  }
}

Summit Ascent::climb(const Vector& start, double to_beat) {
  Summit summit;
  summit.point = start;
  summit.barrier = user_barrier;
  if (!likelihood.evaluate(start, user_barrier)) return summit;
  damping_ = kLeastDamping;
  to_beat_ = to_beat;
  solver.restart();
  Outcome outcome = newton(summit, user_barrier, control.tolerance, true);
  bool pinned = false;
  if (outcome == Outcome::kBlocked) {
    outcome = follow_barrier(summit, pinned);
  }
  summit.status = outcome == Outcome::kFailed ? Status::kNotConverged
                  : pinned                    ? Status::kBoundary
                                              : Status::kConverged;
  summit.objective = user_barrier == Barrier{} ? likelihood.log_likelihood
                                               : likelihood.objective;
  return summit;
}

}  // namespace tiltlik::glm
