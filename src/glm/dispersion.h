// The variance function of the quasi-likelihood fit.
//
// The log of variance / |slope| is linear in log |slope| and in a bounded
// function of the predictor. With the log link that holds every power of the
// mean. A ridge penalty draws a small sample toward a constant ratio, the
// variance for which the link is canonical.
#ifndef TILTLIK_GLM_DISPERSION_H_
#define TILTLIK_GLM_DISPERSION_H_

#include "glm/model.h"

namespace tiltlik::glm {

class DispersionModel {
 public:
  explicit DispersionModel(const Model& model) : model_(model) {}

  // A gamma regression of the squared residuals, from the last call's answer.
  void estimate(const Vector& predictor, const Vector& mean,
                const Vector& slope, Vector& dispersion);

 private:
  void set_terms(const Vector& predictor, const Vector& slope);
  double loss(const Vector& coefficients);

  const Model& model_;
  Vector coefficients_ = Vector::Zero(3);
  Matrix terms_;
  Vector squares_;
  Vector fitted_;  // From loss(): the dispersions, in the units of `squares_`.
};

}  // namespace tiltlik::glm

#endif  // TILTLIK_GLM_DISPERSION_H_
