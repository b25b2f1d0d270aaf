#include "glm/link.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "numeric/arrays.h"
#include "numeric/links.h"

namespace tiltlik::glm {
namespace {

template <typename Forward, typename Inverse>
Link pointwise(Forward forward, Inverse inverse,
               decltype(Link::tails) tails = {}) {
  return {[forward](const double* mean, Index size, double* out) {
            std::transform(mean, mean + size, out, forward);
          },
          [inverse](const double* predictor, Index size, const Curve& out) {
            for (Index i = 0; i < size; ++i) {
              const LinkedMean mean = inverse(predictor[i]);
              out.mean[i] = mean.value;
              out.slope[i] = mean.slope;
              out.bend[i] = mean.slope * mean.second;
            }
          },
          tails};
}

void inverse_log(const double* predictor, Index size, const Curve& out) {
  exp_array(predictor, size, out.mean);
  std::copy_n(out.mean, size, out.slope);
  std::copy_n(out.mean, size, out.bend);
}

Triple log_tail(double eta) { return {eta, 1, 0}; }

Triple logit_tail(double eta) {
  const LinkedMean mean = logit_mean(eta);
  return {std::min(eta, 0.0) - std::log1p(std::exp(-std::abs(eta))),
          mean.complement, -mean.slope};
}

Triple probit_tail(double eta) {
  if (eta > -8) {
    const LinkedMean mean = probit_mean(eta);
    const double rate = mean.slope / mean.value;
    return {std::log(mean.value), rate, -rate * (eta + rate)};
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
      [power](double eta) { return power_mean(power, eta); });
}

}  // namespace

Link named_link(const std::string& name, double (*normal_quantile)(double)) {
  if (name == "identity") {
    return pointwise([](double mean) { return mean; },
                     [](double eta) { return power_mean(1, eta); });
  }
  if (name == "log") return {log_array, inverse_log, {log_tail, nullptr}};
  if (name == "logit") {
    return pointwise([](double mean) { return std::log(mean / (1 - mean)); },
                     logit_mean, {logit_tail, mirrored<logit_tail>});
  }
  if (name == "probit") {
    return pointwise(normal_quantile, probit_mean,
                     {probit_tail, mirrored<probit_tail>});
  }
  if (name == "cloglog") {
    return pointwise([](double mean) { return std::log(-std::log1p(-mean)); },
                     cloglog_mean, {cloglog_lower_tail, cloglog_upper_tail});
  }
  if (name == "cauchit") return pointwise(cauchit, cauchit_mean);
  if (name == "inverse") {
    return pointwise([](double mean) { return 1 / mean; },
                     [](double eta) { return power_mean(-1, eta); });
  }
  if (name == "sqrt") return power_link(0.5);
  if (name == "1/mu^2") return power_link(-2);
  throw std::invalid_argument("Unknown link: " + name);
}

}  // namespace tiltlik::glm
