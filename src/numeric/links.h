// The inverse links of R's make.link(), one point at a time.
#ifndef TILTLIK_NUMERIC_LINKS_H_
#define TILTLIK_NUMERIC_LINKS_H_

#include <algorithm>
#include <cmath>

#include "numeric/types.h"

namespace tiltlik {

inline constexpr double kPi = 3.141592653589793;

// The higher derivatives are relative to the first, and 1 - mean is found
// directly, so that the tails keep their digits.
struct LinkedMean {
  double value;
  double complement;
  double slope;
  double second;  // mean'' / mean'
  double third;   // mean''' / mean'
};

// For eta = mean^power. Only powers 1 and -1 allow a negative mean.
inline LinkedMean power_mean(double power, double eta) {
  if (power == 1) return {eta, 1 - eta, 1, 0, 0};
  const double k = 1 / power;
  const double mean = power == -1 ? 1 / eta
                      : eta > 0   ? std::pow(eta, k)
                                  : kNotANumber;
  return {mean, 1 - mean, k * mean / eta, (k - 1) / eta,
          (k - 1) * (k - 2) / (eta * eta)};
}

inline LinkedMean log_mean(double eta) {
  const double mean = std::exp(eta);
  return {mean, 1 - mean, mean, 1, 1};
}

inline LinkedMean logit_mean(double eta) {
  const double odds = std::exp(-std::abs(eta));
  const double large = 1 / (1 + odds);
  const double mean = eta > 0 ? large : odds * large;
  const double rest = eta > 0 ? odds * large : large;
  return {mean, rest, mean * rest, rest - mean, 1 - 6 * mean * rest};
}

inline LinkedMean probit_mean(double eta) {
  const double small = std::erfc(std::abs(eta) / std::sqrt(2.0)) / 2;
  return {eta > 0 ? 1 - small : small, eta > 0 ? small : 1 - small,
          std::exp(-eta * eta / 2) / std::sqrt(2 * kPi), -eta, eta * eta - 1};
}

inline LinkedMean cauchit_mean(double eta) {
  const double inverse = 1 / (1 + eta * eta);
  return {std::atan2(1, -eta) / kPi, std::atan2(1, eta) / kPi, inverse / kPi,
          -2 * eta * inverse, (6 * eta * eta - 2) * inverse * inverse};
}

inline LinkedMean cloglog_mean(double eta) {
  const double rate = std::exp(std::min(eta, 700.0));
  const double rest = std::exp(-rate);
  return {-std::expm1(-rate), rest, rate * rest, 1 - rate,
          (1 - rate) * (1 - rate) - rate};
}

}  // namespace tiltlik

#endif  // TILTLIK_NUMERIC_LINKS_H_
