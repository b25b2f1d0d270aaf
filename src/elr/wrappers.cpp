// Equations made from something else: from a function, or from other equations.
#include <cmath>
#include <utility>

#include "elr/equations.h"

namespace tiltlik::elr {
namespace {

class FunctionEquations final : public Equations {
 public:
  FunctionEquations(Index rows, Index width, RowFunction values,
                    RowFunction slopes, double step)
      : Equations(rows, width),
        values_(std::move(values)),
        slopes_(std::move(slopes)),
        step_(step),
        here_(rows, width) {}

  bool evaluate(const Vector& theta, Eigen::Ref<Matrix> z) override {
    if (!values_(theta, here_)) return false;
    z = here_;
    return true;
  }

  void differentiate(const Vector& theta, const Vector& lambda,
                     const Vector& mass, Derivatives& out) override {
    out.along.setZero(rows(), theta.size());
    out.jacobian.setZero(width(), theta.size());
    out.curvature.setZero(theta.size(), theta.size());
    if (!slopes_ || !from_slopes(theta, lambda, mass, out)) {
      from_differences(theta, lambda, mass, out);
    }
  }

 private:
  Vector moved(Vector theta, Index k, double sign = 1) const {
    theta[k] += sign * step_;
    return theta;
  }

  bool from_slopes(const Vector& theta, const Vector& lambda,
                   const Vector& mass, Derivatives& out) const {
    const Index size = theta.size();
    Matrix slopes(rows(), width() * size);
    if (!slopes_(theta, slopes)) return false;
    for (Index k = 0; k < size; ++k) {
      const auto slope = slopes.middleCols(k * width(), width());
      out.along.col(k) = product(slope, lambda);
      out.jacobian.col(k) = cross_product(slope, mass);
    }
    for (Index k = 0; k < size && !lambda.isZero(0); ++k) {
      if (!slopes_(moved(theta, k), slopes)) continue;
      const Vector sums = cross_product(slopes, mass);
      for (Index l = 0; l <= k; ++l) {
        const Vector change =
            sums.segment(l * width(), width()) - out.jacobian.col(l);
        out.curvature(k, l) = out.curvature(l, k) = change.dot(lambda) / step_;
      }
    }
    return true;
  }

  // Central differences, or one-sided ones at the edge of the domain.
  void from_differences(const Vector& theta, const Vector& lambda,
                        const Vector& mass, Derivatives& out) const {
    const bool curved = !lambda.isZero(0);
    Matrix up(rows(), width());
    Matrix down(rows(), width());
    const auto rise = [&](const Matrix& z) {
      double sum = 0;
      for (Index j = 0; j < width(); ++j) {
        sum += lambda[j] * (z.col(j) - here_.col(j)).dot(mass);
      }
      return sum / (step_ * step_);
    };
    Vector rises = Vector::Constant(theta.size(), kNotANumber);
    for (Index k = 0; k < theta.size(); ++k) {
      const bool has_up = values_(moved(theta, k), up);
      const bool has_down = values_(moved(theta, k, -1), down);
      const bool central = has_up && has_down;
      if (central && curved) {
        rises[k] = rise(up);
        out.curvature(k, k) = rises[k] + rise(down);
      }
      if (!has_up) up = here_;
      up -= has_down ? down : here_;
      const double span = central ? 2 * step_ : step_;
      if (curved) out.along.col(k) = product(up, lambda) / span;
      out.jacobian.col(k) = cross_product(up, mass) / span;
    }
    if (!curved) return;
    // The mixed derivatives cost a call for each pair of parameters. One call,
    // along a slanting line, shows where they are all too small to matter.
    if (theta.size() > 2) {
      Vector slant = theta;
      double apart = 0;
      for (Index k = 0; k < theta.size(); ++k) {
        const double share = std::cos(static_cast<double>(k * k + 1));
        slant[k] += share * step_;
        apart += share * (rises[k] + (share - 1) * out.curvature(k, k) / 2);
      }
      if (values_(slant, up) && std::abs(rise(up) - apart) < 1e-5) return;
    }
    for (Index k = 0; k < theta.size(); ++k) {
      for (Index l = 0; l < k; ++l) {
        const double apart = rises[k] + rises[l];
        if (std::isfinite(apart) && values_(moved(moved(theta, k), l), up)) {
          out.curvature(k, l) = out.curvature(l, k) = rise(up) - apart;
        }
      }
    }
  }

  RowFunction values_;
  RowFunction slopes_;
  double step_;
  Matrix here_;
};

class BlockEquations final : public Equations {
 public:
  BlockEquations(EquationsPointer inner, Index length, Index step)
      : Equations((inner->rows() - length) / step + 1, inner->width()),
        inner_(std::move(inner)),
        length_(length),
        step_(step),
        single_(inner_->rows(), inner_->width()) {}

  bool evaluate(const Vector& theta, Eigen::Ref<Matrix> z) override {
    if (!inner_->evaluate(theta, single_)) return false;
    average(single_, z);
    return true;
  }

  void differentiate(const Vector& theta, const Vector& lambda,
                     const Vector& mass, Derivatives& out) override {
    Vector spread = Vector::Zero(inner_->rows());
    for (Index b = 0; b < rows(); ++b) {
      spread.segment(b * step_, length_).array() +=
          mass[b] / static_cast<double>(length_);
    }
    inner_->differentiate(theta, lambda, spread, out);
    Matrix along(rows(), theta.size());
    average(out.along, along);
    out.along.swap(along);
  }

 private:
  // Each block is summed afresh: a running sum would leave rounding error in a
  // block of zeros, and move it off the hull's surface.
  void average(const Matrix& single, Eigen::Ref<Matrix> out) const {
    for (Index j = 0; j < single.cols(); ++j) {
      for (Index b = 0; b < rows(); ++b) {
        out(b, j) = single.col(j).segment(b * step_, length_).mean();
      }
    }
  }

  EquationsPointer inner_;
  Index length_;
  Index step_;
  Matrix single_;
};

}  // namespace

EquationsPointer function_equations(Index rows, Index width, RowFunction values,
                                    RowFunction slopes, double step) {
  return std::make_unique<FunctionEquations>(rows, width, std::move(values),
                                             std::move(slopes), step);
}

EquationsPointer block_equations(EquationsPointer inner, Index length,
                                 Index step) {
  return std::make_unique<BlockEquations>(std::move(inner), length, step);
}

}  // namespace tiltlik::elr
