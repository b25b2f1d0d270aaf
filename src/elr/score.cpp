#include "elr/score.h"

#include <cmath>

namespace tiltlik::elr {
namespace {

constexpr double kPi = 3.141592653589793;

// The inverse link at one point. Its higher derivatives are relative to the
// first, and 1 - mu is found directly, so that the tails keep their digits.
struct Mean {
  double value;
  double complement;
  double slope;
  double second;  // mu'' / mu'
  double third;   // mu''' / mu'
};

Mean power_mean(double power, double eta) {
  if (power == 1) return {eta, 1 - eta, 1, 0, 0};
  const double k = 1 / power;
  const double mu = power == -1 ? 1 / eta
                    : eta > 0   ? std::pow(eta, k)
                                : kNotANumber;
  return {mu, 1 - mu, k * mu / eta, (k - 1) / eta,
          (k - 1) * (k - 2) / (eta * eta)};
}

Mean inverse_link(const Family& family, double eta) {
  switch (family.link) {
    case Link::kPower:
      return power_mean(family.link_power, eta);
    case Link::kLog: {
      // Further out, the scores' squares would overflow or vanish.
      const double mu = std::abs(eta) < 150 ? std::exp(eta) : kNotANumber;
      return {mu, 1 - mu, mu, 1, 1};
    }
    case Link::kLogit: {
      const double odds = std::exp(-std::fmin(std::abs(eta), 300));
      const double large = 1 / (1 + odds);
      const double mu = eta > 0 ? large : odds * large;
      const double rest = eta > 0 ? odds * large : large;
      return {mu, rest, mu * rest, rest - mu, 1 - 6 * mu * rest};
    }
    case Link::kProbit: {
      const double scaled = eta / std::sqrt(2.0);
      return {std::erfc(-scaled) / 2, std::erfc(scaled) / 2,
              std::exp(-eta * eta / 2) / std::sqrt(2 * kPi), -eta,
              eta * eta - 1};
    }
    case Link::kCauchit: {
      const double inverse = 1 / (1 + eta * eta);
      return {std::atan2(1, -eta) / kPi, std::atan2(1, eta) / kPi,
              inverse / kPi, -2 * eta * inverse,
              (6 * eta * eta - 2) * inverse * inverse};
    }
    default: {
      const double rate = std::exp(std::fmax(-300, eta));
      const double rest = std::exp(-rate);
      return {-std::expm1(-rate), rest, rate * rest, 1 - rate,
              (1 - rate) * (1 - rate) - rate};
    }
  }
}

// A binomial score where mu or 1 - mu underflows. Only the responses on the
// wrong side count, each by its hazard. False if eta is not so far out.
bool tail_score(Link link, double y, double eta, double& score, double& first,
                double& second) {
  if (link == Link::kCloglog && eta > 6) {
    score = first = second = y == 1 ? 0 : (y - 1) * std::exp(eta);
    return true;
  }
  if (link != Link::kProbit || std::abs(eta) <= 30) return false;
  const double wrong = eta > 0 ? y - 1 : -y;
  const double s = 1 / (eta * eta);
  score = wrong * eta * (1 + s * (1 - s * (2 - s * (10 - s * 74))));
  first = wrong * (1 - s * (1 - s * (6 - s * 50)));
  second = wrong * s / eta * (2 - s * 24);
  return true;
}

}  // namespace

bool quasi_scores(const Family& family, const double* y, const double* eta,
                  Index size, double* score, double* first, double* second) {
  const double power = family.binomial ? 1 : family.variance_power;
  for (Index i = 0; i < size; ++i) {
    if (family.binomial &&
        tail_score(family.link, y[i], eta[i], score[i], first[i], second[i])) {
      continue;
    }
    const Mean mu = inverse_link(family, eta[i]);
    // h = mu' / V, and the first two derivatives of its logarithm.
    double h = mu.slope;
    double log_first = mu.second;
    double log_second = mu.third - mu.second * mu.second;
    const auto divide = [&](double factor, double slope, double times) {
      const double ratio = slope / factor;
      h /= times == 1 ? factor : std::pow(factor, times);
      log_first -= times * ratio;
      log_second -= times * ratio * (mu.second - ratio);
      return factor > 0;
    };
    if (power != 0 && !divide(mu.value, mu.slope, power)) return false;
    if (family.binomial && !divide(mu.complement, -mu.slope, 1)) return false;
    const double residual = family.binomial
                                ? y[i] * mu.complement - (1 - y[i]) * mu.value
                                : y[i] - mu.value;
    score[i] = h * residual;
    first[i] = h * (residual * log_first - mu.slope);
    second[i] = h * (residual * (log_second + log_first * log_first) -
                     mu.slope * (2 * log_first + mu.second));
    if (!std::isfinite(score[i] + second[i])) return false;
  }
  return true;
}

}  // namespace tiltlik::elr
