// Quasi-likelihood with an estimated variance function.
//
// Row i has the variance dispersion_i |slope_i|, where the slope is the mean's
// derivative in the predictor. With the dispersions held, the quasi-likelihood
// is concave for every link, and no mean need lie in the response's range.
#ifndef TILTLIK_GLM_QUASI_H_
#define TILTLIK_GLM_QUASI_H_

#include "glm/model.h"

namespace tiltlik::glm {

class Quasi {
 public:
  Quasi(const Model& model, const Control& control);

  // Estimates the coefficients and the dispersions in turn.
  Status fit();

  // Maximises with the dispersions held. `hint` is empty, or coefficients.
  Status solve(const Vector& hint);

  // The quasi-likelihood at other predictors, less its value at the current.
  double rise_to(const Vector& other);

  Vector coefficients;  // Empty if no start has means on the link's branch.
  Vector dispersion;
  Vector predictor;
  Vector mean;
  Vector slope;
  Vector score;  // In each row's predictor.
  int iterations = 0;

 private:
  bool find_means(const Vector& at);
  bool move_to(const Vector& point);
  double integrate(const Vector& from, const Vector& change, int panels);
  double find_step();
  bool advance(double gain);
  Status climb();

  const Model& model_;
  const Control control_;
  double sign_ = 1;  // Of the slopes.
  Vector bend_;
  Vector step_;
  Vector change_;
};

}  // namespace tiltlik::glm

#endif  // TILTLIK_GLM_QUASI_H_
