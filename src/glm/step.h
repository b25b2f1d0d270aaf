// Newton's equations for the semiparametric GLM.
//
// Conjugate gradients mostly need few products: the coefficients and log masses
// are nearly orthogonal, and the Hessian in the log masses is near minus the
// diagonal of the counts. Where they are slow, a small problem factors instead.
#ifndef TILTLIK_GLM_STEP_H_
#define TILTLIK_GLM_STEP_H_

#include "glm/likelihood.h"

namespace tiltlik::glm {

class StepSolver {
 public:
  explicit StepSolver(Likelihood& likelihood);

  // Call before each climb, to try conjugate gradients afresh.
  void restart();

  // Call after each Likelihood::differentiate(). False if the information is
  // not finite.
  bool prepare(const Vector& point);

  // Solves (curvature + damping metric) step = right, where the metric is the
  // coefficients' information and the counts. The residual is cut by the factor
  // `accuracy`. False if the matrix turns out not to be positive definite.
  bool solve(const Vector& right, double damping, double accuracy,
             Vector& step);

  // The length of a gradient in the inverse of the metric.
  double length(const Vector& gradient);

  // The Cholesky factor of the coefficients' information.
  const Matrix& factor() const { return factor_; }

 private:
  void precondition(const Vector& residual, Vector& out) const;
  void form_curvature();
  bool solve_dense(const Vector& right, double damping, Vector& step) const;

  Likelihood& likelihood_;
  const Model& model_;
  bool dense_ = false;
  bool may_factor_;
  Vector point_;  // Kept only if it may factor.
  // The likelihood is flat along a constant in the log masses and, with a link,
  // along a tilt. Steps are kept orthogonal to both. This is the support, with
  // mean 0 and sum of squares 1 under the counts; or zero without a link.
  Vector standard_;
  double least_curvature_ = 0;  // Added in every coefficient.
  Matrix information_;
  Matrix factor_;
  Matrix curvature_;
  Vector residual_;
  Vector scaled_;
  Vector direction_;
  Vector product_;
};

}  // namespace tiltlik::glm

#endif  // TILTLIK_GLM_STEP_H_
