#include "elr/equations.h"

#include <cmath>
#include <utility>

#include "elr/dual.h"

namespace tiltlik::elr {
namespace {

class MeanEquations final : public Equations {
 public:
  MeanEquations(const DataView& x, Index unknown, const int* group,
                Index groups)
      : Equations(x.rows(), x.cols() * groups),
        x_(x),
        unknown_(unknown),
        group_(group) {}

  bool evaluate(const Vector& theta, Eigen::Ref<Matrix> z) override {
    if (group_ != nullptr) z.setZero();
    for (Index j = 0; j < x_.cols(); ++j) {
      for (Index i = 0; i < rows(); ++i) {
        const Index g = group_of(i);
        z(i, g * x_.cols() + j) =
            x_(i, j) - (j < unknown_ ? theta[g * unknown_ + j] : 0);
      }
    }
    return true;
  }

  const double* unshifted() const override {
    return group_ == nullptr && unknown_ == width() ? x_.data() : nullptr;
  }

  void differentiate(const Vector& theta, const Vector& lambda,
                     const Vector& mass, Derivatives& out) override {
    out.along.setZero(rows(), theta.size());
    out.jacobian.setZero(width(), theta.size());
    out.curvature.setZero(theta.size(), theta.size());
    for (Index j = 0; j < unknown_; ++j) {
      for (Index i = 0; i < rows(); ++i) {
        const Index equation = group_of(i) * x_.cols() + j;
        const Index parameter = group_of(i) * unknown_ + j;
        out.along(i, parameter) = -lambda[equation];
        out.jacobian(equation, parameter) -= mass[i];
      }
    }
  }

 private:
  Index group_of(Index i) const {
    return group_ == nullptr ? 0 : group_[i] - 1;
  }

  DataView x_;
  Index unknown_;
  const int* group_;
};

// Equation j is a deviation from the mean for j below the number of columns.
// Each later one is a product of two deviations, less its expectation.
class SpreadEquations final : public Equations {
 public:
  SpreadEquations(const DataView& x, Spread spread)
      : Equations(x.rows(), spread == Spread::kCorrelation ? 5 : x.cols() + 1),
        x_(x),
        spread_(spread) {}

  bool evaluate(const Vector& theta, Eigen::Ref<Matrix> z) override {
    for (Index j = 0; j < x_.cols(); ++j) {
      z.col(j) = x_.col(j).array() - theta[j];
    }
    for (Index j = x_.cols(); j < width(); ++j) {
      const auto [a, b] = factors(j);
      z.col(j) = z.col(a).array() * z.col(b).array() - expectation(j, theta);
    }
    if (spread_ != Spread::kCorrelation) return x_.cols() == 2 || theta[1] > 0;
    return theta[2] > 0 && theta[3] > 0 && std::abs(theta[4]) <= 1;
  }

  void differentiate(const Vector& theta, const Vector& lambda,
                     const Vector& mass, Derivatives& out) override {
    const double total = mass.sum();
    out.along.setZero(rows(), width());
    out.jacobian.setZero(width(), width());
    out.curvature.setZero(width(), width());
    // A term of equation j whose derivative in theta[k] is the same in all
    // rows.
    const auto add_slope = [&](Index j, Index k, double slope) {
      out.along.col(k).array() += lambda[j] * slope;
      out.jacobian(j, k) += total * slope;
    };
    const auto add_bend = [&](Index j, Index k, Index l, double bend) {
      out.curvature(k, l) += total * lambda[j] * bend;
      out.curvature(l, k) += total * lambda[j] * bend;
    };
    for (Index j = 0; j < x_.cols(); ++j) add_slope(j, j, -1);
    for (Index j = x_.cols(); j < width(); ++j) {
      const auto [a, b] = factors(j);
      for (const auto& [k, other] : {std::pair(a, b), std::pair(b, a)}) {
        const Vector slope = theta[other] - x_.col(other).array();
        out.along.col(k) += lambda[j] * slope;
        out.jacobian(j, k) += mass.dot(slope);
      }
      add_bend(j, a, b, 1);
      if (spread_ == Spread::kCovariance) {
        add_slope(j, j, -1);
      } else if (a == b) {
        add_slope(j, j, -2 * theta[j]);
        add_bend(j, j, j, -1);
      } else {
        for (Index turn = 0; turn < 3; ++turn) {
          const Index k = 2 + (turn + 1) % 3;
          const Index l = 2 + (turn + 2) % 3;
          add_slope(j, 2 + turn, -theta[k] * theta[l]);
          add_bend(j, k, l, -theta[2 + turn]);
        }
      }
    }
  }

 private:
  std::pair<Index, Index> factors(Index j) const {
    if (j == width() - 1) return {0, x_.cols() - 1};
    return {j - 2, j - 2};
  }

  double expectation(Index j, const Vector& theta) const {
    if (spread_ == Spread::kCovariance) return theta[j];
    return j == 4 ? theta[2] * theta[3] * theta[4] : theta[j] * theta[j];
  }

  DataView x_;
  Spread spread_;
};

class RegressionEquations final : public Equations {
 public:
  RegressionEquations(const DataView& x, const DataView& outcome,
                      const Family& family)
      : Equations(x.rows(), x.cols()),
        x_(x),
        outcome_(outcome),
        family_(family),
        linear_(family.link == Link::kPower && family.link_power == 1 &&
                family.variance_power == 0),
        has_trials_((outcome.col(2).array() != 1).any()),
        scores_(x.rows(), linear_ ? 1 : 3),
        combined_(x.rows()),
        no_shift_(Vector::Zero(x.cols())) {}

  bool evaluate(const Vector& theta, Eigen::Ref<Matrix> z) override {
    combine(theta, outcome_.col(1).data());
    if (linear_) {
      scores_ = outcome_.col(0) - combined_;
    } else if (!quasi_scores(family_, outcome_.data(), combined_.data(), rows(),
                             &scores_(0, 0), &scores_(0, 1), &scores_(0, 2))) {
      return false;
    }
    for (Index k = 0; has_trials_ && k < scores_.cols(); ++k) {
      scores_.col(k).array() *= outcome_.col(2).array();
    }
    scale_design(scores_.data(), z);
    return true;
  }

  void differentiate(const Vector& theta, const Vector& lambda,
                     const Vector& mass, Derivatives& out) override {
    if (linear_) {
      combine(-lambda, nullptr);
      out.jacobian = -weighted_square(x_, mass);
      out.curvature.setZero(theta.size(), theta.size());
    } else {
      combine(lambda, nullptr);
      out.jacobian = weighted_square(x_, mass.cwiseProduct(scores_.col(1)));
      out.curvature = weighted_square(
          x_, mass.cwiseProduct(scores_.col(2)).cwiseProduct(combined_));
      combined_.array() *= scores_.col(1).array();
    }
    out.along.resize(rows(), width());
    scale_design(combined_.data(), out.along);
  }

 private:
  void combine(const Vector& coefficients, const double* base) {
    const Rows design = {x_.data(), no_shift_.data(), nullptr, rows(),
                         width(),   rows(),           0};
    combine_columns(design, coefficients.data(), base, combined_.data());
  }

  void scale_design(const double* factors, Eigen::Ref<Matrix> out) const {
    for (Index j = 0; j < width(); ++j) {
      multiply_arrays(x_.col(j).data(), factors, rows(), out.col(j).data());
    }
  }

  DataView x_;
  DataView outcome_;
  Family family_;
  bool linear_;
  bool has_trials_;
  Matrix scores_;  // The score and, unless it is linear, two derivatives.
  Vector combined_;
  Vector no_shift_;
};

}  // namespace

EquationsPointer mean_equations(const DataView& x, Index unknown,
                                const int* group, Index groups) {
  return std::make_unique<MeanEquations>(x, unknown, group, groups);
}

EquationsPointer spread_equations(const DataView& x, Spread spread) {
  return std::make_unique<SpreadEquations>(x, spread);
}

EquationsPointer regression_equations(const DataView& x,
                                      const DataView& outcome,
                                      const Family& family) {
  return std::make_unique<RegressionEquations>(x, outcome, family);
}

}  // namespace tiltlik::elr
