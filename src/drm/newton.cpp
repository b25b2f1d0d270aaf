#include "drm/newton.h"

#include <cmath>
#include <utility>

#include "numeric/parallel.h"
#include "numeric/tolerances.h"

namespace tiltlik::drm {
namespace {

// An orthonormal basis of what `outer` spans and `inner` does not.
Matrix complement(const Matrix& outer, const Matrix& inner) {
  const Matrix overlap = cross_product(inner, outer);
  const Spectrum spectrum = symmetric_spectrum(cross_product(overlap, overlap));
  const Index count = (spectrum.values.array() < 1e-12).count();
  return product(outer, spectrum.vectors.leftCols(count));
}

Matrix axes(const WorkingPenalty& penalty, Index size, bool penalised) {
  Matrix result = Matrix::Zero(size, size);
  Index count = 0;
  for (Index j = 0; j < size; ++j) {
    if (penalty.covers(j) == penalised) result(j, count++) = 1;
  }
  return result.leftCols(count);
}

}  // namespace

Matrix unpenalised_directions(const WorkingPenalty& penalty, const Matrix* free,
                              Index size) {
  if (!free) return axes(penalty, size, false);
  if (penalty.strength.size() == 0) return *free;
  return complement(*free, axes(penalty, size, true));
}

void Newton::maximise(const WorkingPenalty& penalty, const Matrix* free,
                      Fit& fit, bool evaluated) {
  penalty_ = &penalty;
  const Index size = fit.theta.size();
  const Index intercepts = likelihood_.sample().groups() - 1;
  const bool finite =
      !penalty.ridge.empty() ||
      (penalty.strength.array() > 0).count() == size - intercepts;
  fit.iterations = 0;
  if (fit.separation.found()) fit.separation = {};
  if (!evaluated) likelihood_.evaluate(fit.theta, true, fit.at);
  fit.status = ascend(free, finite, fit);
  if (fit.status != Status::kSeparated) return;

  fit.separation =
      find_separation(likelihood_, unpenalised_directions(penalty, free, size));
  if (!fit.separation.found()) {
    fit.status = ascend(free, true, fit);
    return;
  }
  // The supremum is the maximum over the pairs that the direction leaves tied.
  const Matrix known = complement(free ? *free : Matrix::Identity(size, size),
                                  fit.separation.unknown);
  push_apart(likelihood_, fit.separation, 0, fit.theta);
  for (int round = 1; round < 16; ++round) {
    likelihood_.evaluate(fit.theta, true, fit.at);
    const Status status = ascend(&known, true, fit);
    if (push_apart(likelihood_, fit.separation, round, fit.theta)) continue;
    if (status == Status::kConverged) return;
    break;
  }
  fit.status = Status::kNotConverged;
}

Status Newton::ascend(const Matrix* free, bool finite, Fit& fit) {
  const double target = control_.tolerance * control_.tolerance;
  double previous = kInfinity;
  for (int iteration = 0;; ++iteration) {
    if (iteration % 8 == 7 || fit.theta.size() > 50) check_interrupt();
    const bool regular = find_step(free, fit);
    fit.objective = fit.at.value - penalty_->value(fit.theta);
    if (!finite && (!regular || iteration == 20)) return Status::kSeparated;
    if (!std::isfinite(decrement_)) return Status::kNotConverged;
    // Rounding error can put a floor under the decrement.
    if (decrement_ <= target ||
        (decrement_ < 1e-11 && decrement_ >= previous)) {
      // If no log odds would change by 1, the step's linearised probabilities
      // are positive and solve the score equations, so a maximum exists. A tiny
      // decrement alone proves nothing: an outlier can mask all other rows.
      if (change_bound() < 0.5 ||
          (finite && largest_change(likelihood_, fit.theta, step_) < 0.5)) {
        fit.objective += decrement_ / 2;
        return Status::kConverged;
      }
      if (!finite) return Status::kSeparated;
    }
    if (fit.iterations >= control_.max_iterations) return Status::kNotConverged;
    ++fit.iterations;
    previous = decrement_;
    const double slope = take_step(finite, fit);
    // On an exponential tail a full step leaves 1 / e of the slope.
    if (!finite && !(slope < 0.3) && (decrement_ < 0.05 || std::isnan(slope))) {
      return Status::kSeparated;
    }
    if (std::isnan(slope)) return Status::kNotConverged;
  }
}

bool Newton::find_step(const Matrix* free, const Fit& fit) {
  gradient_ = fit.at.score;
  curvature_ = fit.at.information;
  for (Index j = 0; j < penalty_->strength.size(); ++j) {
    if (!penalty_->covers(j)) continue;
    gradient_[j] -= penalty_->slope(fit.theta, j);
    curvature_(j, j) += penalty_->curvature(fit.theta, j);
  }
  if (!penalty_->ridge.empty()) {
    gradient_ -= penalty_->ridge.gradient(fit.theta);
    penalty_->ridge.add_curvature(curvature_);
  }
  if (free) {
    gradient_ = cross_product(*free, gradient_);
    curvature_ = cross_product(*free, product(curvature_, *free));
  }
  factor_ = curvature_;
  double ridge = 0;
  while (!cholesky_in_place(factor_)) {
    ridge = std::max(1e-15, 100 * ridge);
    if (ridge > 1) {
      decrement_ = kNotANumber;
      return false;
    }
    factor_ = curvature_;
    factor_.diagonal().array() += ridge * (curvature_.diagonal().array() + 1);
  }
  step_ = gradient_;
  cholesky_solve(factor_, step_);
  decrement_ = gradient_.dot(step_);
  if (free) step_ = product(*free, step_);
  return ridge == 0 && (factor_.diagonal().array().square() >
                        1e-10 * (curvature_.diagonal().array() + 1))
                           .all();
}

double Newton::try_step(const Vector& theta, double length) {
  trial_theta_ = theta + length * step_;
  likelihood_.evaluate(trial_theta_, true, trial_);
  double slope = trial_.score.dot(step_);
  for (Index j = 0; j < penalty_->strength.size(); ++j) {
    if (penalty_->covers(j)) {
      slope -= penalty_->slope(trial_theta_, j) * step_[j];
    }
  }
  if (!penalty_->ridge.empty()) {
    slope -= penalty_->ridge.gradient(trial_theta_).dot(step_);
  }
  return slope / decrement_;
}

double Newton::take_step(bool extend, Fit& fit) {
  const auto accept = [&] {
    fit.theta.swap(trial_theta_);
    std::swap(fit.at, trial_);
  };
  // Where the curvature has underflowed, the step's length means nothing.
  double length = std::min(1.0, (50 + fit.theta.cwiseAbs().maxCoeff()) /
                                    step_.cwiseAbs().maxCoeff());
  const double noise =
      tolerances::kLikelihoodNoise * (10 - likelihood_.null_value());
  double slope = try_step(fit.theta, length);
  // By concavity a positive slope proves a gain, even one below rounding error.
  for (int halving = 0; !(slope >= 0); ++halving) {
    const double gain =
        trial_.value - penalty_->value(trial_theta_) - fit.objective;
    const double expected = length * decrement_;
    if (expected > 1e4 * noise ? gain > 0.05 * expected : slope > -0.5) break;
    if (halving == 200) return kNotANumber;
    length /= 2;
    slope = try_step(fit.theta, length);
    extend = false;
  }
  accept();
  // Stride along an outlier's tail, where each step gains 1 in its log odds.
  for (int doubling = 0; extend && slope > 0.3 && doubling < 10; ++doubling) {
    if (!(try_step(fit.theta, length) > 0)) break;
    accept();
    length *= 2;
  }
  return slope;
}

double Newton::change_bound() const {
  const Vector& bounds = likelihood_.basis().bounds;
  double bound = 0;
  for (Index first = 0; first < step_.size(); first += bounds.size()) {
    bound = std::max(
        bound, step_.segment(first, bounds.size()).cwiseAbs().dot(bounds));
  }
  return 2 * bound;
}

}  // namespace tiltlik::drm
