// The penalty lambda sum_j factor_j |beta_j|^q, where beta_j = scale_j theta_j.
#ifndef TILTLIK_DRM_PENALTY_H_
#define TILTLIK_DRM_PENALTY_H_

#include <cmath>

#include "numeric/smoothing.h"

namespace tiltlik::drm {

// The same penalty as sum_j strength_j (theta_j^2 + smoothing_j^2)^(q / 2).
// Smoothing lets Newton's method work where q < 2.
struct WorkingPenalty {
  Vector strength;  // Empty for no penalty.
  Vector smoothing;
  double q = 2;
  GroupRidge ridge = {};  // The smooth tilt's penalty, which is added.

  bool covers(Index j) const { return j < strength.size() && strength[j] > 0; }

  double value(const Vector& theta) const {
    double total = ridge.value(theta);
    for (Index j = 0; j < strength.size(); ++j) {
      if (covers(j)) total += strength[j] * power(square(theta, j), q / 2);
    }
    return total;
  }

  double slope(const Vector& theta, Index j) const {
    return strength[j] * q * theta[j] * power(square(theta, j), q / 2 - 1);
  }

  double curvature(const Vector& theta, Index j) const {
    const double size = square(theta, j);
    const double share = size > 0 ? theta[j] * theta[j] / size : 0.0;
    return strength[j] * q * power(size, q / 2 - 1) * (1 + (q - 2) * share);
  }

 private:
  double square(const Vector& theta, Index j) const {
    return theta[j] * theta[j] + smoothing[j] * smoothing[j];
  }

  static double power(double x, double exponent) {
    return exponent == 1 ? x : exponent == 0 ? 1.0 : std::pow(x, exponent);
  }
};

struct Penalty {
  double lambda = 0;
  double q = 2;
  Vector factor;  // For each parameter; 0 for an intercept.
  Vector scale;
  GroupRidge ridge = {};

  WorkingPenalty working(double power) const {
    WorkingPenalty result = {lambda * factor, Vector::Zero(factor.size()),
                             power};
    for (Index j = 0; j < factor.size(); ++j) {
      result.strength[j] *= std::pow(scale[j], power);
    }
    return result;
  }
};

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_PENALTY_H_
