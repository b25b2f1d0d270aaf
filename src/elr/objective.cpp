#include "elr/objective.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numeric/tolerances.h"

namespace tiltlik::elr {

Objective::Objective(Model model, const Control& control)
    : model_(std::move(model)), control_(control), solver_(control) {
  const Index pseudo = model_.adjust == Adjust::kAdjusted   ? 1
                       : model_.adjust == Adjust::kBalanced ? 2
                                                            : 0;
  z_.resize(model_.equations->rows() + pseudo, model_.equations->width());
  no_shift_.setZero(z_.cols());
  if (pseudo > 0) padded_counts_.setOnes(z_.rows());
}

const Vector& Objective::all_counts() const {
  return padded_counts_.size() > 0 ? padded_counts_ : model_.counts;
}

bool Objective::move_to(const Vector& at) {
  theta_ = model_.centre;
  for (Index k = 0; k < at.size(); ++k) theta_ += at[k] * model_.root.col(k);
  return theta_.allFinite();
}

// Replicates of one hypothesis share their rows, so the last ones are kept.
bool Objective::fill_rows(const Vector& at) {
  const bool finite = move_to(at);
  if (filled_at_.size() == at.size() && filled_at_ == at) return true;
  if (!finite ||
      !model_.equations->evaluate(theta_, z_.topRows(model_.counts.size()))) {
    filled_at_.resize(0);
    return false;
  }
  filled_at_ = at;
  return true;
}

bool Objective::add_pseudo_rows() {
  const Vector& counts = model_.counts;
  const Index size = counts.size();
  const double total = counts.sum();
  padded_counts_.head(size) = counts;
  if (model_.adjust == Adjust::kAdjusted) {
    for (Index j = 0; j < z_.cols(); ++j) {
      z_(size, j) =
          -model_.adjust_value * z_.col(j).head(size).dot(counts) / total;
    }
    return true;
  }
  // Emerson and Owen's two rows lie `adjust_value` standard deviations from the
  // hypothesis and from its mirror image, on the line through the mean.
  Moments moments = weighted_moments(z_.topRows(size), counts);
  moments.covariance *= total / (total - 1);
  if (!cholesky_in_place(moments.covariance)) return false;
  Vector solved = moments.mean;
  cholesky_solve(moments.covariance, solved);
  const double distance = std::sqrt(solved.dot(moments.mean));
  const double stretch = distance > 0 ? model_.adjust_value / distance : 0;
  z_.row(size) = -stretch * moments.mean.transpose();
  z_.row(size + 1) = (2 + stretch) * moments.mean.transpose();
  return true;
}

void Objective::relax(double slack) {
  if (slack > 0 && metric_.size() == 0) {
    // The metric is the rows' second moment at the estimate. It ignores the
    // counts, so it does not depend on which replicate first needs it.
    const Index size = model_.counts.size();
    metric_.setZero(z_.cols(), z_.cols());
    if (fill_rows(Vector::Zero(model_.root.cols()))) {
      metric_ = weighted_square(
          z_.topRows(size),
          Vector::Constant(size, 1 / static_cast<double>(size)));
    }
    for (Index j = 0; j < z_.cols(); ++j) {
      metric_(j, j) = metric_(j, j) > 0 ? 1.01 * metric_(j, j) : 1;
    }
  }
  ridge_ = slack > 0 ? Matrix(slack * model_.counts.sum() * metric_) : Matrix();
}

bool Objective::is_tight(const Point& point) const {
  if (point.lambda.dot(product(ridge_, point.lambda).col(0)) > 1e-6)
    return false;
  // Rows that all shrink toward zero cost nothing either, but do not balance.
  const Matrix sums = solver_.balance(rows_);
  const Vector scale = metric_.diagonal().cwiseSqrt();
  return sums.col(0).cwiseQuotient(scale).cwiseAbs().maxCoeff() <=
         tolerances::kEquationHolds *
             sums.col(1).cwiseQuotient(scale).maxCoeff();
}

bool Objective::penalize(const Vector& target) {
  target_.resize(0);
  if (target.size() == 0 || !fill_rows(target)) return false;
  Matrix factor = weighted_moments(z_, model_.counts).covariance;
  if (!cholesky_in_place(factor)) return false;
  Matrix solved = model_.root;
  for (Index k = 0; k < solved.cols(); ++k) {
    cholesky_solve(factor, solved.col(k));
  }
  penalty_ = cross_product(model_.root, solved) * model_.counts.sum() /
             (model_.adjust_value * model_.adjust_value);
  target_ = target;
  return true;
}

// Sets the rows at a point, or else the status that says why there are none.
bool Objective::prepare(Point& point) {
  point.value = kInfinity;
  point.status = Status::kBoundary;
  point.gradient.resize(0);
  const double* data =
      padded_counts_.size() > 0 ? nullptr : model_.equations->unshifted();
  if (!(data == nullptr ? fill_rows(point.at) : move_to(point.at)))
    return false;
  point.status = Status::kInfeasible;
  if (padded_counts_.size() > 0 && !add_pseudo_rows()) return false;
  if (point.lambda.size() == 0) point.lambda.setZero(z_.cols());
  rows_ = {data == nullptr ? z_.data() : data,
           data == nullptr ? no_shift_.data() : theta_.data(),
           all_counts().data(),
           z_.rows(),
           z_.cols(),
           z_.rows(),
           all_counts().sum()};
  return true;
}

void Objective::accept(Point& point, double penalty) const {
  point.status = Status::kConverged;
  point.value = solver_.statistic() + penalty;
  point.unevenness =
      std::max(1 / (1 + solver_.sums().low), 1 + solver_.sums().high);
}

void Objective::evaluate(Point& point, double ceiling) {
  ++evaluations_;
  if (!prepare(point)) return;
  double penalty = 0;
  if (target_.size() > 0) {
    const Vector gap = point.at - target_;
    penalty = gap.dot(product(penalty_, gap).col(0));
  }
  point.status = solver_.solve(rows_, ridge_, ceiling - penalty, point.lambda);
  if (point.status == Status::kConverged) accept(point, penalty);
}

bool Objective::probe(Point& point) {
  if (prepare(point) && solver_.probe(rows_, point.lambda)) accept(point, 0);
  return point.finite();
}

DualSlopes Objective::general_slopes(const Vector& lambda) {
  const Index size = model_.counts.size();
  mass_ = all_counts().cwiseProduct(ratios_);
  Vector& bend = ratios_;
  bend.array() *= mass_.array();
  // The adjusted likelihood's extra row is a combination of the others.
  Vector shares;
  if (model_.adjust == Adjust::kAdjusted) {
    shares = model_.counts * (-model_.adjust_value / model_.counts.sum());
    mass_ = (mass_.head(size) + mass_[size] * shares).eval();
  }
  model_.equations->differentiate(theta_, lambda, mass_, derivatives_);
  Matrix& along = derivatives_.along;
  if (shares.size() > 0) {
    Matrix padded(size + 1, along.cols());
    padded.topRows(size) = along;
    padded.row(size) = cross_product(shares, along);
    along.swap(padded);
  }
  const Matrix square = weighted_square(z_, bend, along);
  const Index width = along.cols();
  return {cross_product(derivatives_.jacobian, lambda),
          derivatives_.jacobian - square.topRightCorner(z_.cols(), width),
          derivatives_.curvature - square.bottomRightCorner(width, width)};
}

Slopes Objective::differentiate(const Point& point) {
  fill_rows(point.at);
  ratios_.resize(rows());
  solver_.find_ratios(ratios_);
  DualSlopes dual;
  if (padded_counts_.size() > 0 ||
      !model_.equations->dual_slopes(point.lambda, model_.counts, ratios_,
                                     dual)) {
    dual = general_slopes(point.lambda);
  }
  // With f(theta, lambda) the dual function, the profile's Hessian is
  // f_tt - f_tl f_ll^-1 f_lt.
  const Matrix& root = model_.root;
  const Matrix mixed = product(dual.mixed, root);
  Slopes out;
  out.lambda = solver_.solve_information(mixed);
  out.gradient = cross_product(root, dual.gradient);
  out.hessian = cross_product(root, product(dual.direct, root)) +
                cross_product(mixed, out.lambda);
  if (target_.size() > 0) {
    out.gradient += product(penalty_, point.at - target_);
    out.hessian += penalty_;
  }
  return out;
}

void Objective::find_weights(Eigen::Ref<Vector> out) const {
  solver_.find_ratios(out);
  out.array() *= all_counts().array();
  out *= 1 / out.sum();
}

}  // namespace tiltlik::elr
