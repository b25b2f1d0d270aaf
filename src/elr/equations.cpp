#include "elr/equations.h"

#include <cmath>
#include <vector>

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

// A signed product within one equation. A factor k below the number of columns
// is that column less theta[k], and any other is theta[k] itself.
struct Term {
  Index equation;
  double sign;
  std::vector<Index> factors;
};

// A correlation uses the ratio of the standard deviations alone. With an
// equation for each, a variable with two values would make one redundant.
std::vector<Term> spread_terms(Spread spread) {
  switch (spread) {
    case Spread::kVariance:
      return {{0, 1, {0}}, {1, 1, {0, 0}}, {1, -1, {1}}};
    case Spread::kDeviation:
      return {{0, 1, {0}}, {1, 1, {0, 0}}, {1, -1, {1, 1}}};
    case Spread::kCovariance:
      return {{0, 1, {0}}, {1, 1, {1}}, {2, 1, {0, 1}}, {2, -1, {2}}};
    default:
      return {{0, 1, {0}},           {1, 1, {1}},       {2, 1, {0, 0}},
              {2, -1, {2, 2, 1, 1}}, {3, 1, {2, 0, 1}}, {3, -1, {3, 0, 0}}};
  }
}

class SpreadEquations final : public Equations {
 public:
  SpreadEquations(const DataView& x, Spread spread)
      : Equations(x.rows(), spread_terms(spread).back().equation + 1),
        x_(x),
        spread_(spread),
        terms_(spread_terms(spread)),
        product_(x.rows()) {}

  bool evaluate(const Vector& theta, Eigen::Ref<Matrix> z) override {
    z.setZero();
    for (const Term& term : terms_) {
      z.col(term.equation) += multiply(term, theta);
    }
    if (spread_ == Spread::kCovariance) return true;
    return theta[x_.cols()] > 0 && (x_.cols() == 1 || std::abs(theta[3]) <= 1);
  }

  void differentiate(const Vector& theta, const Vector& lambda,
                     const Vector& mass, Derivatives& out) override {
    out.along.setZero(rows(), width());
    out.jacobian.setZero(width(), width());
    out.curvature.setZero(width(), width());
    for (const Term& term : terms_) {
      const double weight = lambda[term.equation];
      for (std::size_t a = 0; a < term.factors.size(); ++a) {
        const Index k = term.factors[a];
        out.along.col(k) += weight * multiply(term, theta, a);
        out.jacobian(term.equation, k) += mass.dot(product_);
        for (std::size_t b = 0; b < a; ++b) {
          const double bend = weight * mass.dot(multiply(term, theta, a, b));
          out.curvature(k, term.factors[b]) += bend;
          out.curvature(term.factors[b], k) += bend;
        }
      }
    }
  }

 private:
  static constexpr std::size_t kNone = 99;

  // The term in each row, with its factors at `a` and `b` differentiated.
  const Vector& multiply(const Term& term, const Vector& theta,
                         std::size_t a = kNone, std::size_t b = kNone) {
    product_.setConstant(term.sign);
    for (std::size_t place = 0; place < term.factors.size(); ++place) {
      const Index k = term.factors[place];
      const bool differentiated = place == a || place == b;
      if (k < x_.cols() && !differentiated) {
        product_.array() *= x_.col(k).array() - theta[k];
      } else if (k < x_.cols() || !differentiated) {
        product_ *= differentiated ? -1 : theta[k];
      }
    }
    return product_;
  }

  DataView x_;
  Spread spread_;
  std::vector<Term> terms_;
  Vector product_;
};

class RegressionEquations final : public Equations {
 public:
  RegressionEquations(const DataView& x, const DataView& outcome,
                      const Family& family)
      : Equations(x.rows(), x.cols()),
        x_(x),
        outcome_(outcome),
        family_(family),
        linear_(is_linear(family)),
        has_trials_(family.binomial && (outcome.col(2).array() != 1).any()),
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

  // Every term is a multiple of x_i x_i', so no matrix of rows is needed.
  bool dual_slopes(const Vector& lambda, const Vector& counts,
                   const Vector& ratios, DualSlopes& out) override {
    combine(lambda, nullptr);
    const auto mass = counts.array() * ratios.array();
    const auto square = [&](const auto& first, const auto& second) {
      // The derivative of log(1 + lambda'z_i) in the linear predictor.
      const auto rise = first * combined_.array() * ratios.array();
      factors_ = mass * (first - scores_.col(0).array() * rise);
      out.mixed = weighted_square(x_, factors_);
      factors_ = counts.array() * rise;
      out.gradient = cross_product(x_, factors_);
      factors_ = mass * second * combined_.array() - factors_.array() * rise;
      out.direct = weighted_square(x_, factors_);
    };
    if (linear_) {
      square(-1.0, 0.0);
    } else {
      square(scores_.col(1).array(), scores_.col(2).array());
    }
    return true;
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
  Vector factors_;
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
