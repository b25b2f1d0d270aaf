#include "drm/smooth.h"

#include <cmath>
#include <deque>
#include <utility>

#include "numeric/parallel.h"

namespace tiltlik::drm {

Smoothing smooth_batches(const std::vector<Sample>& batches, const Basis& basis,
                         const SlopePrior& prior, const Control& control,
                         Vector& theta) {
  std::deque<Likelihood> likelihoods;
  for (const Sample& batch : batches) {
    likelihoods.emplace_back(control.threads).reset(batch, basis);
  }
  std::vector<Fit> fits(batches.size());
  std::vector<LocalModel> quadratics(batches.size());
  const auto improve = [&](const Vector& precision) {
    parallel_for(static_cast<Index>(batches.size()),
                 batches.size() > 1 ? control.threads : 1, [&](Index b, int) {
                   const Sample& batch = batches[b];
                   Fit& fit = fits[b];
                   WorkingPenalty penalty;
                   penalty.ridge = {precision, batch.width(), batch.groups()};
                   if (fit.theta.size() == 0) {
                     fit.theta.setZero(batch.parameters());
                     likelihoods[b].evaluate(fit.theta, true, fit.at);
                   }
                   approach_maximum(likelihoods[b], penalty.ridge, 1e-2, fit);
                   quadratics[b] = {fit.theta, fit.at.score, fit.at.information,
                                    batch.width(), batch.groups()};
                 });
    return quadratics;
  };
  Smoothing smoothing = choose_smoothing(prior, improve);
  theta = fits[0].theta;
  return smoothing;
}

namespace {

// Pairs of a step and the fall in the gradient along it.
using Secants = std::vector<std::pair<Vector, Vector>>;

// The step of limited-memory BFGS, from a first curvature with this factor.
Vector quasi_newton_step(const Matrix& factor, const Secants& secants,
                         Vector step) {
  std::vector<double> shares(secants.size());
  for (std::size_t j = secants.size(); j-- > 0;) {
    const auto& [moved, fall] = secants[j];
    shares[j] = moved.dot(step) / moved.dot(fall);
    step -= shares[j] * fall;
  }
  cholesky_solve(factor, step);
  for (std::size_t j = 0; j < secants.size(); ++j) {
    const auto& [moved, fall] = secants[j];
    step += (shares[j] - fall.dot(step) / moved.dot(fall)) * moved;
  }
  return step;
}

}  // namespace

void approach_maximum(Likelihood& likelihood, const GroupRidge& ridge,
                      double tolerance, Fit& fit) {
  Matrix factor = fit.at.information;
  ridge.add_curvature(factor);
  if (!cholesky_in_place(factor)) return;
  Vector gradient = fit.at.score - ridge.gradient(fit.theta);
  double objective = fit.at.value - ridge.value(fit.theta);
  Secants secants;
  Evaluation trial;
  for (int iteration = 0; iteration < 60; ++iteration) {
    check_interrupt();
    Vector step = quasi_newton_step(factor, secants, gradient);
    if (!(gradient.dot(step) > tolerance * tolerance)) break;
    Vector next;
    double reached = -kInfinity;
    for (int halving = 0; halving < 30; ++halving, step /= 2) {
      likelihood.evaluate(fit.theta + step, false, trial);
      next = trial.score - ridge.gradient(fit.theta + step);
      reached = trial.value - ridge.value(fit.theta + step);
      // The slopes show a gain that rounding error hides in the values.
      if (reached > objective || next.dot(step) > -gradient.dot(step) / 2)
        break;
    }
    if (!std::isfinite(reached) || !(step.dot(gradient - next) > 0)) break;
    fit.theta += step;
    secants.emplace_back(step, gradient - next);
    gradient = next;
    objective = reached;
  }
  if (!secants.empty()) likelihood.evaluate(fit.theta, true, fit.at);
}

}  // namespace tiltlik::drm
