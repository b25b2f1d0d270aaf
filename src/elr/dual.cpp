#include "elr/dual.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "numeric/parallel.h"
#include "numeric/tolerances.h"

namespace tiltlik::elr {
namespace {

// A weight this many times below the rest is lost in the rounding of the rows:
// zero then lies on the hull's surface, as far as doubles can tell.
constexpr double kVanishing = 1e14;

// sum_i weights_i (x_i - centre) (x_i - centre)', for x = [left, right].
Matrix square_about(const MatrixView& left, const Matrix& right,
                    const double* weights, const Vector& centre) {
  const Index width = centre.size();
  std::vector<const double*> columns(width);
  for (Index j = 0; j < width; ++j) {
    columns[j] = j < left.cols() ? left.col(j).data()
                                 : right.col(j - left.cols()).data();
  }
  Matrix out = Matrix::Zero(width, width);
  add_weighted_square(columns.data(), centre.data(), width, weights,
                      left.rows(), out.data());
  for (Index j = 0; j < width; ++j) {
    for (Index k = 0; k < j; ++k) out(k, j) = out(j, k);
  }
  return out;
}

// Fixed shares of the rows, so that the number of threads changes no bit.
Sums add_shared_sums(const Rows& rows, const Vector& lambda, int threads,
                     Matrix& derivatives) {
  constexpr Index kShare = 16384;
  if (rows.size <= kShare) {
    return add_dual_sums(rows, lambda.data(), derivatives.data());
  }
  const Index shares = (rows.size + kShare - 1) / kShare;
  std::vector<Sums> sums(shares);
  std::vector<Matrix> parts(shares, derivatives);
  parallel_for(shares, threads, [&](Index share, int /*thread*/) {
    Rows part = rows;
    part.values += share * kShare;
    part.counts += share * kShare;
    part.size = std::min(kShare, rows.size - share * kShare);
    sums[share] = add_dual_sums(part, lambda.data(), parts[share].data());
  });
  Sums all = {};
  for (Index share = 0; share < shares; ++share) {
    derivatives += parts[share];
    all = {all.value + sums[share].value, std::min(all.low, sums[share].low),
           std::max(all.high, sums[share].high)};
  }
  return all;
}

}  // namespace

Matrix weighted_square(const MatrixView& left,
                       const Eigen::Ref<const Vector>& weights,
                       const Matrix& right) {
  return square_about(left, right, weights.data(),
                      Vector::Zero(left.cols() + right.cols()));
}

Moments weighted_moments(const MatrixView& x,
                         const Eigen::Ref<const Vector>& weights) {
  const double total = weights.sum();
  Vector mean(x.cols());
  for (Index j = 0; j < x.cols(); ++j) {
    // Summing about one of the values keeps the digits of shifted data.
    const double first = x(0, j);
    mean[j] =
        first + ((x.col(j).array() - first) * weights.array()).sum() / total;
  }
  return {mean, square_about(x, {}, weights.data(), mean) / total};
}

void DualSolver::evaluate(const Vector& lambda, const Matrix& ridge) {
  const Index width = rows_.width;
  derivatives_.setZero(width, width + 1);
  sums_ = add_shared_sums(rows_, lambda, control_.threads, derivatives_);
  for (Index j = 0; j < ridge.cols(); ++j) {
    const double shrinkage = ridge.col(j).dot(lambda);
    sums_.value -= shrinkage * lambda[j] / 2;
    derivatives_(j, 0) -= shrinkage;
    derivatives_.col(j + 1) += ridge.col(j);
  }
}

bool DualSolver::factorize(double least_pivot) {
  factor_ = derivatives_.rightCols(rows_.width);
  if (!cholesky_in_place(factor_)) return false;
  for (Index j = 0; j < rows_.width; ++j) {
    const double pivot = factor_(j, j) * factor_(j, j);
    if (pivot < least_pivot * derivatives_(j, j + 1)) return false;
  }
  return true;
}

// Gram-Schmidt on the rows themselves, which keeps twice the digits that their
// cross products would. Columns within `tolerance` of the others are dropped.
void DualSolver::orthogonalize(const Eigen::Ref<const Vector>& weights,
                               double tolerance) {
  if (!is_whitened_) {
    whitened_.resize(rows_.size, rows_.width);
    for (Index j = 0; j < rows_.width; ++j) {
      const Eigen::Map<const Vector> column(rows_.values + j * rows_.stride,
                                            rows_.size);
      whitened_.col(j) = column.array() - rows_.shift[j];
    }
    no_shift_.setZero(rows_.width);
    rows_.shift = no_shift_.data();
    rows_.stride = rows_.size;
    basis_.setIdentity(rows_.width, rows_.width);
    is_whitened_ = true;
  }
  const auto inner = [&](Index j, Index k) {
    return whitened_.col(j).cwiseProduct(whitened_.col(k)).dot(weights);
  };
  Vector moved = Vector::Zero(rows_.width);
  Index kept = 0;
  for (Index j = 0; j < rows_.width; ++j) {
    check_interrupt();
    const double before = std::sqrt(inner(j, j));
    for (Index k = 0; k < kept; ++k) {
      const double along = inner(j, k);
      whitened_.col(j) -= along * whitened_.col(k);
      basis_.col(j) -= along * basis_.col(k);
      moved[k] += along * lambda_[j];
    }
    const double after = std::sqrt(inner(j, j));
    if (!(after > tolerance * before)) continue;
    whitened_.col(kept) = whitened_.col(j) / after;
    basis_.col(kept) = basis_.col(j) / after;
    moved[kept++] = after * lambda_[j];
  }
  lambda_ = moved.head(kept);
  rows_.values = whitened_.data();
  rows_.width = kept;
}

bool DualSolver::advance(double decrement, const Matrix& ridge) {
  const double before = sums_.value;
  double length = 1;
  for (int attempt = 0; attempt < 60; ++attempt) {
    trial_ = lambda_ + length * step_;
    evaluate(trial_, ridge);
    const double gain = sums_.value - before;
    // The gain of a very short step is lost in rounding.
    if (gain >= 1e-4 * length * decrement ||
        (decrement < 1e-7 && gain > -1e-7)) {
      lambda_.swap(trial_);
      return true;
    }
    length *= gain < -10 * length * decrement ? 0.25 : 0.5;
  }
  return false;
}

Status DualSolver::solve(const Rows& rows, const Matrix& ridge, double ceiling,
                         Vector& lambda) {
  const Status status =
      iterate(rows, ridge, ceiling, tolerances::kRedundant, lambda);
  if (status != Status::kConverged || rows_.width == rows.width) return status;
  // One huge row can make equations look redundant that are not.
  const auto balanced = [&] {
    const Matrix sums = balance(rows);
    return (sums.col(0).array().abs() <=
            tolerances::kEquationHolds * sums.col(1).array())
        .all();
  };
  if (balanced()) return status;
  const Status second = iterate(rows, ridge, ceiling, 1e-15, lambda);
  return second == Status::kConverged && !balanced() ? Status::kInfeasible
                                                     : second;
}

bool DualSolver::probe(const Rows& rows, const Vector& lambda) {
  rows_ = rows;
  is_whitened_ = false;
  lambda_ = lambda;
  evaluate(lambda_, {});
  return sums_.low > -0.9 && sums_.high < 1e3 && factorize(1e-7);
}

Matrix DualSolver::balance(const Rows& rows) const {
  Vector ratios(rows.size);
  find_ratios(ratios);
  Matrix sums = Matrix::Zero(rows.width, 2);
  for (Index j = 0; j < rows.width; ++j) {
    for (Index i = 0; i < rows.size; ++i) {
      const double z = rows.values[j * rows.stride + i] - rows.shift[j];
      sums(j, 0) += rows.counts[i] * ratios[i] * z;
      sums(j, 1) += rows.counts[i] * ratios[i] * std::abs(z);
    }
  }
  return sums;
}

Status DualSolver::iterate(const Rows& rows, const Matrix& ridge,
                           double ceiling, double redundant, Vector& lambda) {
  rows_ = rows;
  const Eigen::Map<const Vector> counts(rows.counts, rows.size);
  is_whitened_ = false;
  const bool exact = ridge.size() == 0;
  lambda_ = lambda;
  evaluate(lambda_, ridge);
  if (!(sums_.value >= 0 && sums_.high < kVanishing)) {
    lambda_.setZero();
    evaluate(lambda_, ridge);
  }
  double previous = kInfinity;
  for (int iteration = 0; iteration <= control_.max_iterations; ++iteration) {
    const bool outside =
        (sums_.low >= 0 && sums_.high > 0) || sums_.high > kVanishing;
    if (statistic() > ceiling || (exact && outside)) return Status::kInfeasible;
    if (!factorize(exact ? 1e-7 : 0)) {
      // Rows whose squares overflow would need weights too small to hold.
      if (!derivatives_.allFinite()) return Status::kInfeasible;
      if (!exact) break;
      if (!is_whitened_) orthogonalize(counts, redundant);
      // The weights of the information, also where the logarithm is continued.
      Vector weights(rows.size);
      find_ratios(weights);
      for (Index i = 0; i < rows.size; ++i) {
        const double most = rows.total / counts[i];
        const double ratio = weights[i] > 0 ? std::min(weights[i], most) : most;
        weights[i] = counts[i] * ratio * ratio;
      }
      orthogonalize(weights, 0);
      evaluate(lambda_, ridge);
      if (!factorize(0)) break;
    }
    step_ = derivatives_.col(0);
    cholesky_solve(factor_, step_);
    const double decrement = step_.dot(derivatives_.col(0));
    if (settled(decrement, previous, control_.tolerance)) {
      if (is_whitened_) {
        lambda = product(basis_.leftCols(rows_.width), lambda_);
      } else {
        lambda = lambda_;
      }
      return Status::kConverged;
    }
    previous = decrement;
    if (!advance(decrement, ridge)) break;
  }
  return Status::kNotConverged;
}

void DualSolver::find_ratios(Eigen::Ref<Vector> out) const {
  weight_ratios(rows_, lambda_.data(), out.data());
}

Matrix DualSolver::solve_information(const Matrix& right) const {
  Matrix out = right;
  if (is_whitened_) out = cross_product(basis_.leftCols(rows_.width), right);
  for (Index j = 0; j < out.cols(); ++j) cholesky_solve(factor_, out.col(j));
  return is_whitened_ ? product(basis_.leftCols(rows_.width), out) : out;
}

}  // namespace tiltlik::elr
