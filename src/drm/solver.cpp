#include "drm/solver.h"

#include <cmath>

#include "drm/lasso.h"
#include "drm/smooth.h"

namespace tiltlik::drm {

const Fit& Solver::solve(const Sample& sample, const Basis& basis,
                         const Penalty& penalty,
                         const Restriction* restriction) {
  likelihood_.reset(sample, basis);
  fit_.theta.setZero(sample.parameters());
  fit_.iterations = 0;
  fit_.first_step.resize(0);
  fit_.later_steps.resize(0);
  if (restriction) {
    fit_.theta = restriction->origin;
  } else if (penalty.lambda == 0 && penalty.ridge.empty()) {
    start_from_subsample();
  }
  likelihood_.evaluate(fit_.theta, true, fit_.at);
  if (!restriction && fit_.at.value < 0 && !fit_.theta.isZero(0)) {
    fit_.theta.setZero();
    likelihood_.evaluate(fit_.theta, true, fit_.at);
  }
  solve_penalised(penalty, restriction ? &restriction->free : nullptr);
  return fit_;
}

const Fit& Solver::solve_smooth(const Sample& sample, const Basis& basis,
                                const Penalty& penalty, const Vector& start) {
  likelihood_.reset(sample, basis);
  fit_.theta = start;
  likelihood_.evaluate(fit_.theta, true, fit_.at);
  approach_maximum(likelihood_, penalty.ridge, control_.tolerance / 10, fit_);
  solve_penalised(penalty, nullptr);
  return fit_;
}

const Fit& Solver::solve_next(const Penalty& penalty) {
  if (fit_.status != Status::kConverged) {
    return solve(likelihood_.sample(), likelihood_.basis(), penalty);
  }
  solve_penalised(penalty, nullptr);
  return fit_;
}

// A fit to a few of the rows saves about three passes over them all.
void Solver::start_from_subsample() {
  const Sample& sample = likelihood_.sample();
  const Index wanted = std::min<Index>(sample.rows / 16, 32768);
  if (wanted < 500 + 50 * sample.parameters()) return;
  Subsample storage;
  const Sample& few = storage.take(sample, spread_rows(sample.rows, wanted));
  if (!few.has_every_group()) return;
  Solver rough({0.1, 30, 1});
  const Fit& fit = rough.solve(few, likelihood_.basis(), {});
  if (fit.status == Status::kConverged) fit_.theta = fit.theta;
}

void Solver::solve_penalised(const Penalty& penalty, const Matrix* free) {
  if (penalty.lambda == 0) {
    return newton_.maximise({{}, {}, 2, penalty.ridge}, free, fit_, true);
  }
  solve_convex(penalty.working(std::max(penalty.q, 1.0)), free);
  if (penalty.q >= 1) return;

  // A concave penalty lies under its tangents, so each lasso with the tangents'
  // slopes climbs the objective (Zou and Li 2008).
  const WorkingPenalty concave = penalty.working(penalty.q);
  WorkingPenalty tangent = penalty.working(1);
  bool settled = false;
  for (int round = 0; round < 50 * control_.max_iterations && !settled;
       ++round) {
    const Vector previous = fit_.theta;
    for (Index j = 0; j < previous.size(); ++j) {
      if (!concave.covers(j)) continue;
      const double size = std::max(std::abs(previous[j]), free ? 1e-10 : 1e-99);
      tangent.strength[j] =
          concave.strength[j] * penalty.q * std::pow(size, penalty.q - 1);
    }
    solve_convex(tangent, free);
    if (fit_.status == Status::kNotConverged) break;
    settled = (fit_.theta - previous).cwiseAbs().maxCoeff() < 1e-9;
  }
  if (!settled) fit_.status = Status::kNotConverged;
  // Smoothing leaves specks where the zeros are, and a root magnifies them.
  const Vector cleaned = fit_.theta.unaryExpr(
      [free](double x) { return free && std::abs(x) < 1e-9 ? 0.0 : x; });
  fit_.objective = fit_.at.value - concave.value(cleaned);
}

void Solver::solve_convex(WorkingPenalty penalty, const Matrix* free) {
  if (penalty.q >= 2) return newton_.maximise(penalty, free, fit_, true);
  if (penalty.q == 1 && !free) {
    const Index size = fit_.theta.size();
    const Index unpenalised = size - (penalty.strength.array() > 0).count();
    if (unpenalised < likelihood_.sample().groups() ||
        !find_separation(likelihood_,
                         unpenalised_directions(penalty, nullptr, size))
             .found()) {
      fit_.separation = {};
      return maximise_lasso(likelihood_, penalty.strength, control_, fit_);
    }
  }
  // Sharpen a smoothed penalty until it differs from the true one by 1e-12.
  for (int stage = 1; stage <= 12; ++stage) {
    for (Index j = 0; j < penalty.strength.size(); ++j) {
      const double unit = std::pow(penalty.strength[j], -1 / penalty.q);
      penalty.smoothing[j] = std::pow(0.1, stage) * std::min(1.0, unit);
    }
    newton_.maximise(penalty, free, fit_, true);
  }
}

}  // namespace tiltlik::drm
