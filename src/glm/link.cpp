#include "glm/link.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "numeric/arrays.h"

namespace tiltlik::glm {
namespace {

constexpr double kPi = 3.141592653589793;

template <typename Forward, typename Inverse>
Link pointwise(Forward forward, Inverse inverse,
               decltype(Link::tails) tails = {}) {
  return {[forward](const double* mean, Index size, double* out) {
            std::transform(mean, mean + size, out, forward);
          },
          [inverse](const double* predictor, Index size, const Curve& out) {
            for (Index i = 0; i < size; ++i) {
              const Triple values = inverse(predictor[i]);
              out.mean[i] = values[0];
              out.slope[i] = values[1];
              out.bend[i] = values[2];
            }
          },
          tails};
}

void inverse_log(const double* predictor, Index size, const Curve& out) {
  exp_array(predictor, size, out.mean);
  std::copy_n(out.mean, size, out.slope);
  std::copy_n(out.mean, size, out.bend);
}

Triple inverse_logit(double eta) {
  const double odds = std::exp(-std::abs(eta));
  const double large = 1 / (1 + odds);
  const double small = odds * large;
  const double slope = small * large;
  return {eta > 0 ? large : small, slope,
          slope * (eta > 0 ? small - large : large - small)};
}

Triple inverse_probit(double eta) {
  const double slope = std::exp(-eta * eta / 2) / std::sqrt(2 * kPi);
  return {std::erfc(-eta / std::sqrt(2.0)) / 2, slope, -eta * slope};
}

Triple inverse_cloglog(double eta) {
  const double hazard = std::exp(std::min(eta, 700.0));
  const double slope = hazard * std::exp(-hazard);
  return {-std::expm1(-hazard), slope, slope * (1 - hazard)};
}

Triple inverse_cauchit(double eta) {
  const double slope = 1 / (kPi * (1 + eta * eta));
  return {std::atan2(1, -eta) / kPi, slope, -2 * kPi * eta * slope * slope};
}

Triple log_tail(double eta) { return {eta, 1, 0}; }

Triple logit_tail(double eta) {
  const Triple other = inverse_logit(-eta);
  return {std::min(eta, 0.0) - std::log1p(std::exp(-std::abs(eta))), other[0],
          -other[1]};
}

Triple probit_tail(double eta) {
  if (eta > -8) {
    const Triple values = inverse_probit(eta);
    const double rate = values[1] / values[0];
    return {std::log(values[0]), rate, -rate * (eta + rate)};
  }
  // Laplace's continued fraction.
  double ratio = 0;
  for (int k = 20; k > 0; --k) ratio = k / (ratio - eta);
  const double rate = ratio - eta;
  return {-eta * eta / 2 - std::log(rate * std::sqrt(2 * kPi)), rate,
          -rate * ratio};
}

Triple cloglog_lower_tail(double eta) {
  if (eta < -40) return log_tail(eta);
  const double hazard = std::exp(std::min(eta, 700.0));
  const double rate = hazard / std::expm1(hazard);
  return {std::log(-std::expm1(-hazard)), rate, rate * (1 - hazard - rate)};
}

Triple cloglog_upper_tail(double eta) {
  const double value = -std::exp(eta);
  return {value, value, value};
}

// The upper tail of a symmetric link.
template <Triple (*kLower)(double)>
Triple mirrored(double eta) {
  const Triple lower = kLower(-eta);
  return {lower[0], -lower[1], lower[2]};
}

double cauchit(double mean) {
  if (mean <= 0 || mean >= 1) return kNotANumber;
  return std::tan(kPi * (mean - 0.5));
}

// The link mean^power, on positive means.
Link power_link(double power) {
  return pointwise(
      [power](double mean) {
        return mean >= 0 ? std::pow(mean, power) : kNotANumber;
      },
      [root = 1 / power](double eta) {
        const double mean = eta > 0 ? std::pow(eta, root) : kNotANumber;
        const double slope = root * mean / eta;
        return Triple{mean, slope, (root - 1) * slope / eta};
      });
}

}  // namespace

Link named_link(const std::string& name, double (*normal_quantile)(double)) {
  if (name == "identity") {
    return pointwise([](double mean) { return mean; },
                     [](double eta) {
                       return Triple{eta, 1, 0};
                     });
  }
  if (name == "log") return {log_array, inverse_log, {log_tail, nullptr}};
  if (name == "logit") {
    return pointwise([](double mean) { return std::log(mean / (1 - mean)); },
                     inverse_logit, {logit_tail, mirrored<logit_tail>});
  }
  if (name == "probit") {
    return pointwise(normal_quantile, inverse_probit,
                     {probit_tail, mirrored<probit_tail>});
  }
  if (name == "cloglog") {
    return pointwise([](double mean) { return std::log(-std::log1p(-mean)); },
                     inverse_cloglog, {cloglog_lower_tail, cloglog_upper_tail});
  }
  if (name == "cauchit") return pointwise(cauchit, inverse_cauchit);
  if (name == "inverse") {
    return pointwise(
        [](double mean) { return 1 / mean; },
        [](double eta) {
          const double mean = 1 / eta;
          return Triple{mean, -mean * mean, 2 * mean * mean * mean};
        });
  }
  if (name == "sqrt") return power_link(0.5);
  if (name == "1/mu^2") return power_link(-2);
  throw std::invalid_argument("Unknown link: " + name);
}

}  // namespace tiltlik::glm
