#include "glm/step.h"

#include <algorithm>
#include <cmath>

#include "numeric/parallel.h"

namespace tiltlik::glm {
namespace {

// The most rows times squared support points for which the Hessian is formed.
constexpr double kDenseWork = 3e7;
// With this few support points, factoring is always the quicker.
constexpr Index kFewPoints = 12;
constexpr Index kMostProducts = 1000;

}  // namespace

StepSolver::StepSolver(Likelihood& likelihood)
    : likelihood_(likelihood), model_(likelihood.model) {
  const Response& response = model_.response;
  const auto points = static_cast<double>(model_.points());
  may_factor_ =
      static_cast<double>(model_.rows()) * points * points <= kDenseWork;
  restart();
  standard_.setZero(model_.points());
  if (response.link == nullptr) return;
  for (Index j = 0; j < model_.points(); ++j) {
    standard_[j] = response.support[j] - response.mean;
  }
  standard_ /= std::sqrt(response.count.dot(standard_.cwiseAbs2()));
}

void StepSolver::restart() {
  dense_ = may_factor_ && model_.points() <= kFewPoints;
}

bool StepSolver::prepare(const Vector& point) {
  information_ =
      model_.gram(likelihood_.information, likelihood_.centre.data());
  // Tilts that differ by rounding alone must not be driven apart.
  least_curvature_ = model_.response.link == nullptr
                         ? 1e-20 * likelihood_.information.sum()
                         : 0;
  information_.diagonal().array() += least_curvature_;
  // A mean at an end, or a separated group, leaves it singular to rounding.
  const Vector diagonal = information_.diagonal();
  for (double ridge = 1e-15;; ridge *= 100) {
    if (ridge > 1) return false;
    information_.diagonal() = (diagonal * (1 + ridge)).array() + 1e-300;
    factor_ = information_;
    if (cholesky_in_place(factor_)) break;
  }
  if (may_factor_) point_ = point;
  if (dense_) form_curvature();
  return true;
}

// The flat directions are given curvature, so that it can be factored.
void StepSolver::form_curvature() {
  curvature_ = likelihood_.dense_curvature(point_);
  const Vector& count = model_.response.count;
  const Index width = model_.width();
  for (Index j = 0; j < model_.points(); ++j) {
    for (Index l = j; l < model_.points(); ++l) {
      curvature_(width + l, width + j) +=
          count[j] * count[l] *
          (1 / model_.response.total + standard_[j] * standard_[l]);
    }
  }
}

void StepSolver::precondition(const Vector& residual, Vector& out) const {
  const auto masses = residual.tail(model_.points());
  const double level = masses.sum() / model_.response.total;
  const double tilt = masses.dot(standard_);
  out.resize(residual.size());
  out.head(model_.width()) = residual.head(model_.width());
  cholesky_solve(factor_, out.head(model_.width()));
  out.tail(model_.points()) = masses.array() / model_.response.count.array() -
                              level - tilt * standard_.array();
}

double StepSolver::length(const Vector& gradient) {
  precondition(gradient, scaled_);
  return std::sqrt(std::max(gradient.dot(scaled_), 0.0));
}

bool StepSolver::solve_dense(const Vector& right, double damping,
                             Vector& step) const {
  Matrix damped = curvature_;
  damped.topLeftCorner(model_.width(), model_.width()) +=
      damping * information_;
  damped.diagonal().head(model_.width()).array() += least_curvature_;
  damped.diagonal().tail(model_.points()) += damping * model_.response.count;
  if (!cholesky_in_place(damped)) return false;
  step = right;
  cholesky_solve(damped, step);
  return true;
}

bool StepSolver::solve(const Vector& right, double damping, double accuracy,
                       Vector& step) {
  if (dense_) return solve_dense(right, damping, step);
  const Index width = model_.width();
  const Index points = model_.points();
  step.setZero(right.size());
  residual_ = right;
  precondition(residual_, direction_);
  double size = residual_.dot(direction_);
  const double goal = std::max(size * accuracy * accuracy, 1e-300);
  const Index most = may_factor_ ? 8 + points / 3 : kMostProducts;
  for (Index products = 0; size > goal && products < most; ++products) {
    check_interrupt();
    likelihood_.curve(direction_, product_);
    product_.tail(points) +=
        damping * model_.response.count.cwiseProduct(direction_.tail(points));
    for (Index a = 0; a < width; ++a) {
      product_[a] += least_curvature_ * direction_[a];
      for (Index b = 0; b < width; ++b) {
        product_[a] += damping * direction_[b] *
                       information_(std::max(a, b), std::min(a, b));
      }
    }
    const double bend = direction_.dot(product_);
    if (!(bend > 0)) return false;
    step += size / bend * direction_;
    residual_ -= size / bend * product_;
    precondition(residual_, scaled_);
    const double next = residual_.dot(scaled_);
    direction_ = scaled_ + next / size * direction_;
    size = next;
  }
  if (size <= goal || !may_factor_) return true;
  dense_ = true;
  form_curvature();
  return solve_dense(right, damping, step);
}

}  // namespace tiltlik::glm
