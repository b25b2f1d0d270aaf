#include "elr/score.h"

#include <algorithm>
#include <cmath>

#include "numeric/links.h"

namespace tiltlik::elr {
namespace {

// Far out, the scores' squares would overflow or vanish, so eta has limits.
LinkedMean inverse_link(const Family& family, double eta) {
  switch (family.link) {
    case Link::kPower:
      return power_mean(family.link_power, eta);
    case Link::kLog:
      return log_mean(std::abs(eta) < 150 ? eta : kNotANumber);
    case Link::kLogit:
      return logit_mean(std::clamp(eta, -300.0, 300.0));
    case Link::kProbit:
      return probit_mean(eta);
    case Link::kCauchit:
      return cauchit_mean(eta);
    default:
      return cloglog_mean(std::max(eta, -300.0));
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

double residual_of(const Family& family, double y, const LinkedMean& mu) {
  return family.binomial ? y * mu.complement - (1 - y) * mu.value
                         : y - mu.value;
}

// Is it the linear, logistic or Poisson model, in which mu' = V(mu)?
bool is_canonical(const Family& family) {
  if (family.binomial) return family.link == Link::kLogit;
  if (family.variance_power == 1) return family.link == Link::kLog;
  return is_linear(family);
}

// There the score is the residual itself.
bool canonical_scores(const Family& family, const double* y, const double* eta,
                      Index size, double* score, double* first,
                      double* second) {
  for (Index i = 0; i < size; ++i) {
    const LinkedMean mu = inverse_link(family, eta[i]);
    score[i] = residual_of(family, y[i], mu);
    first[i] = -mu.slope;
    second[i] = -mu.slope * mu.second;
    if (!std::isfinite(score[i])) return false;
  }
  return true;
}

}  // namespace

bool quasi_scores(const Family& family, const double* y, const double* eta,
                  Index size, double* score, double* first, double* second) {
  if (is_canonical(family)) {
    return canonical_scores(family, y, eta, size, score, first, second);
  }
  const double power = family.binomial ? 1 : family.variance_power;
  for (Index i = 0; i < size; ++i) {
    if (family.binomial &&
        tail_score(family.link, y[i], eta[i], score[i], first[i], second[i])) {
      continue;
    }
    const LinkedMean mu = inverse_link(family, eta[i]);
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
    const double residual = residual_of(family, y[i], mu);
    score[i] = h * residual;
    first[i] = h * (residual * log_first - mu.slope);
    second[i] = h * (residual * (log_second + log_first * log_first) -
                     mu.slope * (2 * log_first + mu.second));
    if (!std::isfinite(score[i] + second[i])) return false;
  }
  return true;
}

}  // namespace tiltlik::elr
