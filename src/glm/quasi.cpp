#include "glm/quasi.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "glm/dispersion.h"
#include "glm/start.h"
#include "numeric/parallel.h"

namespace tiltlik::glm {

Quasi::Quasi(const Model& model, const Control& control)
    : dispersion(Vector::Ones(model.rows())), model_(model), control_(control) {
  for (Vector* values : {&mean, &slope, &bend_}) values->resize(model.rows());
  double centre = 0;
  double rate = 0;
  double bend = 0;
  model.response.link->inverse(&model.response.central_predictor, 1,
                               {&centre, &rate, &bend});
  sign_ = rate > 0 ? 1 : -1;
  // A first guess with the right units, so that the tolerance has none.
  const Response& response = model.response;
  dispersion *=
      response.weight.dot((response.value.array() - centre).square().matrix()) /
      (response.total * std::abs(rate));
}

// False where a predictor is off the branch of the link that holds the mean.
bool Quasi::find_means(const Vector& at) {
  const Response& response = model_.response;
  response.link->inverse(at.data(), model_.rows(),
                         {mean.data(), slope.data(), bend_.data()});
  if (!std::isfinite(mean.sum() + slope.sum())) return false;
  const double slack = 1e-5 * (response.ends[1].value - response.ends[0].value);
  for (Index i = 0; i < model_.rows(); ++i) {
    const double side = at[i] > response.central_predictor ? sign_ : -sign_;
    if (sign_ * slope[i] < 0 || side * (mean[i] - response.mean) < -slack) {
      return false;
    }
  }
  return true;
}

bool Quasi::move_to(const Vector& point) {
  model_.combine(point.data(), predictor);
  predictor += model_.offset;
  if (!find_means(predictor)) return false;
  coefficients = point;
  return true;
}

// The score's integral along a segment, by Gauss and Legendre's three-point
// rule on equal panels. NaN if the segment leaves the link's branch.
double Quasi::integrate(const Vector& from, const Vector& change, int panels) {
  constexpr std::array<double, 3> kPlaces{0.1127016653792583, 0.5,
                                          0.8872983346207417};
  constexpr std::array<double, 3> kShares{5.0 / 18, 8.0 / 18, 5.0 / 18};
  const Response& response = model_.response;
  const Vector weight =
      sign_ * response.weight.cwiseProduct(change).cwiseQuotient(dispersion);
  double total = 0;
  for (int panel = 0; panel < panels; ++panel) {
    check_interrupt();
    for (std::size_t k = 0; k < kPlaces.size(); ++k) {
      if (!find_means(from + (panel + kPlaces[k]) / panels * change)) {
        return kNotANumber;
      }
      total += kShares[k] * weight.dot(response.value - mean);
    }
  }
  return total / panels;
}

double Quasi::rise_to(const Vector& other) {
  const Vector change = other - predictor;
  double rise = integrate(predictor, change, 1);
  for (int panels = 2; panels <= 256; panels *= 2) {
    const double coarse = rise;
    rise = integrate(predictor, change, panels);
    if (!(std::abs(rise - coarse) > 1e-9 * (1 + std::abs(rise)))) break;
  }
  find_means(predictor);
  return rise;
}

// Newton's step. Returns the square of its length in standard errors, or NaN.
double Quasi::find_step() {
  const Response& response = model_.response;
  const Vector weight = sign_ * response.weight.cwiseQuotient(dispersion);
  score = weight.cwiseProduct(response.value - mean);
  const Vector gradient = model_.project(score);
  Matrix factor = model_.gram(weight.cwiseProduct(slope));
  factor.diagonal() *= 1 + 1e-14;
  if (!cholesky_in_place(factor)) return kNotANumber;
  step_ = gradient;
  cholesky_solve(factor, step_);
  model_.combine(step_.data(), change_);
  return gradient.dot(step_);
}

// Backtracks along the step, whose slope is `gain`.
bool Quasi::advance(double gain) {
  ++iterations;
  const Vector from = predictor;
  const Vector start = coefficients;
  double length = 1;
  for (int halvings = 0; halvings < 60; ++halvings, length /= 2) {
    // So short a step is safe, and rounding would hide its gain.
    const bool rises = gain < 1e-6 || integrate(from, length * change_, 1) >=
                                          0.1 * length * gain;
    if (rises && move_to(start + length * step_)) return true;
  }
  move_to(start);
  return false;
}

Status Quasi::climb() {
  const double goal = control_.tolerance * control_.tolerance;
  int quiet = 0;
  for (int iteration = 0;; ++iteration) {
    check_interrupt();
    const double gain = find_step();
    if (std::isnan(gain)) return Status::kNotConverged;
    quiet = gain < 1e-10 ? quiet + 1 : 0;
    if (gain <= goal || quiet > 3) break;
    if (iteration == control_.max_iterations || !advance(gain)) {
      return Status::kNotConverged;
    }
  }
  // A step that gains nothing, yet changes a slope, heads for a link's limit.
  const bool drifts =
      (bend_.cwiseProduct(change_).array().abs() > 0.1 * slope.array().abs())
          .any();
  return drifts ? Status::kSeparated : Status::kConverged;
}

Status Quasi::solve(const Vector& hint) {
  const bool started = (hint.size() == model_.width() && move_to(hint)) ||
                       move_to(least_squares_start(model_, 0.9)) ||
                       move_to(least_squares_start(model_, 0));
  return started ? climb() : Status::kInfeasible;
}

Status Quasi::fit() {
  constexpr int kMostRounds = 50;
  const Status pilot = solve({});
  if (pilot != Status::kConverged) return pilot;
  DispersionModel smooth(model_);
  for (int round = 0; round < kMostRounds; ++round) {
    check_interrupt();
    smooth.estimate(predictor, mean, slope, dispersion);
    const double gain = find_step();
    if (!(gain > 1e-12) || !advance(gain)) break;
  }
  return climb();
}

}  // namespace tiltlik::glm
