#include "glm/dispersion.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "numeric/arrays.h"

namespace tiltlik::glm {
namespace {

// For the constant, the power of the slope, and the trend in the predictor.
constexpr std::array<double, 3> kDispersionRidge{0, 2, 20};

// Subtracts the weighted mean, and returns the standard deviation.
double centre_values(const Response& response, Vector& values) {
  values.array() -= response.weight.dot(values) / response.total;
  return std::sqrt(response.weight.dot(values.cwiseAbs2()) / response.total);
}

}  // namespace

void DispersionModel::set_terms(const Vector& predictor, const Vector& slope) {
  const Response& response = model_.response;
  terms_.setOnes(model_.rows(), 3);
  Vector values = slope.cwiseAbs().cwiseMax(1e-300);
  log_array(values.data(), values.size(), values.data());
  // The floor keeps rows of tiny slope from getting a huge weight.
  const double floor = -2 * centre_values(response, values);
  terms_.col(1) = values.cwiseMax(floor);
  values = predictor;
  // Predictors that differ by rounding alone are equal.
  const double rounding = 1e-8 * predictor.lpNorm<Eigen::Infinity>() + 1e-300;
  const double spread = std::max(centre_values(response, values), rounding);
  values /= spread;
  terms_.col(2) = values.array() / (1 + values.array().square() / 4).sqrt();
}

double DispersionModel::loss(const Vector& coefficients) {
  fitted_.setZero(model_.rows());
  double total = 0;
  for (Index j = 0; j < 3; ++j) {
    fitted_ += coefficients[j] * terms_.col(j);
    total += kDispersionRidge[j] * coefficients[j] * coefficients[j] / 2;
  }
  total += model_.response.weight.dot(fitted_);
  exp_array(fitted_.data(), fitted_.size(), fitted_.data());
  return total + model_.response.weight.dot(squares_.cwiseQuotient(fitted_));
}

void DispersionModel::estimate(const Vector& predictor, const Vector& mean,
                               const Vector& slope, Vector& dispersion) {
  const Response& response = model_.response;
  // The floor keeps a perfect fit's rounding errors from counting as signal.
  const double least = 1e-8 * (response.ends[1].value - response.ends[0].value);
  squares_ = ((response.value - mean).array().square() + least * least) /
             slope.array().abs().max(1e-300);
  const double unit = response.weight.dot(squares_) / response.total;
  if (!(unit > 0 && std::isfinite(unit))) return;
  squares_ /= unit;
  set_terms(predictor, slope);
  double current = loss(coefficients_);
  for (int iteration = 0; iteration < 100; ++iteration) {
    const Vector ratio =
        response.weight.cwiseProduct(squares_).cwiseQuotient(fitted_);
    Matrix factor = cross_product(ratio.asDiagonal() * terms_, terms_);
    Vector gradient(3);
    for (Index j = 0; j < 3; ++j) {
      factor(j, j) += kDispersionRidge[j];
      gradient[j] = terms_.col(j).dot(ratio - response.weight) -
                    kDispersionRidge[j] * coefficients_[j];
    }
    if (!cholesky_in_place(factor)) break;
    Vector step = gradient;
    cholesky_solve(factor, step);
    const double gain = gradient.dot(step);
    const double previous = current;
    for (int halvings = 0; halvings < 60; ++halvings, step /= 2) {
      current = loss(coefficients_ + step);
      if (current < previous || gain < 1e-6) break;
    }
    coefficients_ += step;
    if (!(gain > 1e-10)) break;
  }
  const double spent = static_cast<double>(model_.width()) / response.total;
  dispersion = unit / (1 - spent) * fitted_;
}

}  // namespace tiltlik::glm
