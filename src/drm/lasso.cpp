#include "drm/lasso.h"

#include <cmath>
#include <utility>
#include <vector>

#include "numeric/parallel.h"
#include "numeric/tolerances.h"

namespace tiltlik::drm {
namespace {

double lasso_penalty(const Vector& strength, const Vector& theta) {
  double total = 0;
  for (Index j = 0; j < theta.size(); ++j) {
    if (theta[j] != 0) total += strength[j] * std::abs(theta[j]);
  }
  return total;
}

// The likelihood's quadratic model, less the penalty.
struct Quadratic {
  const Matrix& curvature;
  const Vector& strength;
  Vector theta;
  Vector gradient;  // Of the smooth part, at theta.

  void move(Index j, double to) {
    gradient -= (to - theta[j]) * curvature.col(j);
    theta[j] = to;
  }

  // One sweep of coordinate ascent. Returns its squared length.
  double sweep() {
    double length = 0;
    for (Index j = 0; j < theta.size(); ++j) {
      const double bend = curvature(j, j) + 1e-14;
      const double slope = bend * theta[j] + gradient[j];
      const double excess = std::abs(slope) - strength[j];
      // At the largest useful lambda, the excess is rounding error.
      const double to = excess > 1e-12 * strength[j]
                            ? std::copysign(excess, slope) / bend
                            : 0.0;
      if (to == theta[j]) continue;
      length += bend * (to - theta[j]) * (to - theta[j]);
      move(j, to);
    }
    return length;
  }

  // Newton's step on the non-zero parameters, as far as their signs hold. It
  // crosses the narrow valleys of correlated terms, where sweeps would creep.
  // True if a parameter reached 0 first.
  bool solve_active() {
    std::vector<Index> active;
    for (Index j = 0; j < theta.size(); ++j) {
      if (theta[j] != 0 || strength[j] == 0) active.push_back(j);
    }
    const Index size = static_cast<Index>(active.size());
    Matrix factor(size, size);
    Vector step(size);
    for (Index b = 0; b < size; ++b) {
      const Index j = active[b];
      for (Index a = 0; a < size; ++a) factor(a, b) = curvature(active[a], j);
      factor(b, b) += 1e-13 * (factor(b, b) + 1);
      step[b] = gradient[j] - std::copysign(strength[j], theta[j]);
    }
    if (!cholesky_in_place(factor)) return false;
    cholesky_solve(factor, step);
    double length = 1;
    Index blocking = -1;
    for (Index b = 0; b < size; ++b) {
      const double to_zero = -theta[active[b]] / step[b];
      if (strength[active[b]] > 0 && to_zero > 0 && to_zero < length) {
        length = to_zero;
        blocking = b;
      }
    }
    for (Index b = 0; b < size; ++b) {
      const Index j = active[b];
      move(j, b == blocking ? 0.0 : theta[j] + length * step[b]);
    }
    return blocking >= 0;
  }

  void maximise() {
    const double first = sweep();
    double length = first;
    for (int round = 0; round < 100; ++round) {
      // Only sweeps that shrink quickly show that the maximum is near.
      for (int count = 0; count < 6 && length > 1e-30; ++count) {
        const double previous = std::exchange(length, sweep());
        if (length < 1e-7 * first && length < 0.25 * previous) return;
      }
      do {
        check_interrupt();
      } while (solve_active());
      length = sweep();
      if (length <= 1e-7 * first + 1e-28) return;
    }
  }
};

// The BFGS update, from a step and the fall in the score along it.
void update_curvature(Matrix& curvature, const Vector& step,
                      const Vector& fall) {
  const Vector image = curvature.transpose().lazyProduct(step);
  const double predicted = image.dot(step);
  const double observed = fall.dot(step);
  if (predicted < 1e-14 || observed < 0.1 * predicted) return;
  for (Index j = 0; j < step.size(); ++j) {
    curvature.col(j) +=
        fall * (fall[j] / observed) - image * (image[j] / predicted);
  }
}

// The quadratic model's error is about the square of its step. So it is
// forecast from the last lambda's, for the parameters that keep their signs.
void add_forecast(const Fit& fit, const Vector& step, Vector& theta) {
  if (fit.later_steps.size() == 0) return;
  const double ratio = step.dot(fit.first_step) / fit.first_step.squaredNorm();
  if (!(ratio > 0.5 && ratio < 1.5)) return;
  if (!(fit.later_steps.norm() < 0.1 * step.norm())) return;
  for (Index j = 0; j < theta.size(); ++j) {
    const double moved = theta[j] + ratio * ratio * fit.later_steps[j];
    if (moved * theta[j] > 0) theta[j] = moved;
  }
}

}  // namespace

void maximise_lasso(Likelihood& likelihood, const Vector& strength,
                    const Control& control, Fit& fit) {
  const double target = control.tolerance * control.tolerance;
  const double noise =
      tolerances::kLikelihoodNoise * (10 - likelihood.null_value());
  double previous = kInfinity;
  Evaluation trial;
  Vector first_proposal;
  // Along a path, slow progress at the last lambda shows stale curvature.
  bool stale = fit.iterations >= 6;
  fit.status = Status::kNotConverged;
  for (fit.iterations = 0;; ++fit.iterations) {
    check_interrupt();
    fit.objective = fit.at.value - lasso_penalty(strength, fit.theta);
    Quadratic model = {fit.at.information, strength, fit.theta, fit.at.score};
    model.maximise();
    Vector step = model.theta - fit.theta;
    const double decrement = step.dot(fit.at.score - model.gradient);
    // As in Newton's method, an outlier can mask the other rows.
    if ((decrement <= target || (decrement < 1e-11 && decrement >= previous)) &&
        (2 * step.cwiseAbs().maxCoeff() * likelihood.basis().bounds.sum() <
             0.5 ||
         largest_change(likelihood, fit.theta, step) < 0.5)) {
      fit.objective += decrement / 2;
      fit.status = Status::kConverged;
      if (fit.iterations > 0) fit.later_steps = fit.theta - first_proposal;
      return;
    }
    if (fit.iterations >= control.max_iterations) return;
    if (fit.iterations == 0) {
      first_proposal = model.theta;
      add_forecast(fit, step, model.theta);
      fit.first_step = step;
      step = model.theta - fit.theta;
    }
    bool refresh = std::exchange(stale, false) || fit.theta.size() <= 16 ||
                   decrement > 0.02 * previous;
    previous = decrement;
    for (int halving = 0;; ++halving) {
      likelihood.evaluate(model.theta, refresh, trial);
      const double value = trial.value - lasso_penalty(strength, model.theta);
      if (value >= fit.objective - 10 * noise) break;
      if (halving == 100) return;
      step /= 2;
      model.theta = fit.theta + step;
      refresh = true;
    }
    if (refresh) {
      fit.at.information.swap(trial.information);
    } else {
      update_curvature(fit.at.information, step, fit.at.score - trial.score);
    }
    fit.theta = model.theta;
    fit.at.value = trial.value;
    fit.at.score = trial.score;
  }
}

}  // namespace tiltlik::drm
