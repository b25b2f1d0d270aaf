#include "glm/start.h"

#include <algorithm>
#include <cmath>

#include "numeric/parallel.h"

namespace tiltlik::glm {
namespace {

// How far each predictor lies outside limits drawn in by `margin`.
Vector excess(const Model& model, const Vector& coefficients, double margin) {
  const Response& response = model.response;
  const auto drawn_in = [&](double limit) {
    return std::isinf(limit)
               ? limit
               : limit + margin * (response.central_predictor - limit);
  };
  const double low = drawn_in(response.lowest_predictor);
  const double high = drawn_in(response.highest_predictor);
  Vector out;
  model.combine(coefficients.data(), out);
  for (Index i = 0; i < model.rows(); ++i) {
    const double eta = out[i] + model.offset[i];
    out[i] = eta < low ? eta - low : eta > high ? eta - high : 0;
  }
  return out;
}

// One Newton step on the sum of squared excesses, which is convex. False at its
// minimum.
bool reduce_excess(const Model& model, double margin, Vector& coefficients) {
  const Vector& weight = model.response.weight;
  const auto loss = [&](const Vector& over) {
    return weight.dot(over.cwiseAbs2());
  };
  const Vector over = excess(model, coefficients, margin);
  Vector active(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    active[i] = over[i] == 0 ? 1e-9 * weight[i] : weight[i];
  }
  Matrix factor = model.gram(active);
  if (!cholesky_in_place(factor)) return false;
  Vector step = model.project(over.cwiseProduct(weight));
  cholesky_solve(factor, step);
  for (int halvings = 0; halvings < 30; ++halvings, step /= 2) {
    const Vector trial = coefficients - step;
    if (loss(excess(model, trial, margin)) < (1 - 1e-6) * loss(over)) {
      coefficients = trial;
      return true;
    }
  }
  return false;
}

}  // namespace

Vector least_squares_start(const Model& model, double signal) {
  const Response& response = model.response;
  Vector target = response.value.array() - response.mean;
  if (response.link == nullptr) {
    target *= signal * response.total / response.weight.dot(target.cwiseAbs2());
  } else {
    target = signal * target.array() + response.mean;
    response.link->forward(target.data(), model.rows(), target.data());
    for (Index i = 0; i < model.rows(); ++i) {
      if (!std::isfinite(target[i])) target[i] = response.central_predictor;
    }
  }
  target = (target - model.offset).cwiseProduct(response.weight);
  return model.project(target) / response.total;
}

double move_inside(const Model& model, double margin, Vector& coefficients) {
  for (; margin > 1e-13; margin /= 30) {
    for (int iteration = 0; iteration < 100; ++iteration) {
      check_interrupt();
      const Vector over = excess(model, coefficients, margin / 2);
      if (over.lpNorm<Eigen::Infinity>() == 0) return margin;
      if (!reduce_excess(model, margin, coefficients)) break;
    }
  }
  return 0;
}

}  // namespace tiltlik::glm
