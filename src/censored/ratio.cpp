#include "censored/ratio.h"

#include <algorithm>
#include <cmath>
#include <cstddef>

#include "censored/cells.h"
#include "censored/chain.h"
#include "numeric/parallel.h"
#include "numeric/tolerances.h"

namespace tiltlik::censored {
namespace {

// One curve's masses, and the quadratic approximation there. Steps are in the
// masses' relative changes, and keep their total.
class Track {
 public:
  explicit Track(const Curve& curve)
      : curve_(&curve),
        start_(product_limit(curve.exact, curve.censored)),
        masses_(start_.transpose()) {}

  // Gives the means, their covariance, their change under an unconstrained
  // Newton step, and twice that step's gain.
  double expand(Eigen::Ref<Vector> means, Eigen::Ref<Matrix> covariance,
                Eigen::Ref<Vector> drift) {
    const Index points = masses_.cols();
    const Index count = curve_->values.rows();
    Matrix curvature(1, points);
    double tail = 0;
    means.setZero();
    for (Index j = points - 1; j >= 0; --j) {
      tail += masses_(0, j);
      curvature(0, j) = tail;
      for (Index a = 0; a < count; ++a) {
        means[a] += masses_(0, j) * curve_->values(a, j);
      }
    }
    // Rows for the means, then for the score and for the total.
    whitened_.resize(count + 2, points);
    double share = -curve_->exact.sum() - curve_->censored.sum();
    for (Index j = 0; j < points; ++j) {
      const double inverse = 1 / curvature(0, j);
      const double mass = masses_(0, j);
      share += curve_->censored[j] * inverse;
      curvature(0, j) = curve_->censored[j] * inverse * inverse;
      for (Index a = 0; a < count; ++a) {
        whitened_(a, j) = mass * (curve_->values(a, j) - means[a]);
      }
      whitened_(count, j) = curve_->exact[j] + mass * share;
      whitened_(count + 1, j) = mass;
    }
    chain_.factor(masses_, curvature, curve_->exact);
    chain_.whiten(whitened_);
    const Matrix columns = whitened_.transpose();
    Matrix products = cross_product(columns, columns);
    on_total_ = products.col(count + 1) / products(count + 1, count + 1);
    const Vector total = products.col(count + 1);
    for (Index a = 0; a <= count; ++a) products.col(a) -= on_total_[a] * total;
    covariance = products.topLeftCorner(count, count);
    drift = products.col(count).head(count);
    return products(count, count);
  }

  // Sets the step for these multipliers, and returns the largest share of any
  // mass that it takes away.
  double aim(const Vector& multipliers) {
    Vector weights(multipliers.size() + 2);
    weights << multipliers, 1, 0;
    weights[weights.size() - 1] = -weights.dot(on_total_);
    step_.resize(1, masses_.cols());
    for (Index j = 0; j < masses_.cols(); ++j) {
      double sum = 0;
      for (Index a = 0; a < weights.size(); ++a) {
        sum += weights[a] * whitened_(a, j);
      }
      step_(0, j) = sum;
    }
    chain_.unwhiten(step_);
    return -step_.minCoeff();
  }

  // The log-likelihood after part of the step, less the product limit's.
  [[nodiscard]] double value(double length) const {
    double sum = 0;
    double tail = 0;
    double start_tail = 0;
    for (Index j = masses_.cols() - 1; j >= 0; --j) {
      const double mass = masses_(0, j) * (1 + length * step_(0, j));
      tail += mass;
      start_tail += start_[j];
      sum += curve_->exact[j] * std::log(mass / start_[j]);
      if (curve_->censored[j] > 0) {
        sum += curve_->censored[j] * std::log(tail / start_tail);
      }
    }
    return sum - (curve_->exact.sum() + curve_->censored.sum()) *
                     std::log(tail / start_tail);
  }

  void move(double length) { masses_.array() *= 1 + length * step_.array(); }

  [[nodiscard]] Vector masses() const { return masses_.transpose(); }

 private:
  const Curve* curve_;
  Vector start_;
  Matrix masses_;
  Chain chain_;
  Matrix whitened_;
  Vector on_total_;
  Matrix step_;
};

// Solves a covariance's equations, leaving out any direction with no variance.
Vector solve_covariance(const Matrix& covariance, const Vector& target) {
  const Vector scale = covariance.diagonal().unaryExpr([](double variance) {
    return variance > 0 ? 1 / std::sqrt(variance) : 0;
  });
  const Spectrum spectrum =
      symmetric_spectrum(scale.asDiagonal() * covariance * scale.asDiagonal());
  Vector along = cross_product(spectrum.vectors, scale.cwiseProduct(target));
  for (Index a = 0; a < along.size(); ++a) {
    along[a] = spectrum.values[a] > 1e-13 ? along[a] / spectrum.values[a] : 0;
  }
  return scale.cwiseProduct(product(spectrum.vectors, along).col(0));
}

// All the curves, joined by the constraints.
class Search {
 public:
  Search(const std::vector<Curve>& curves, const MatrixView& rows,
         const Vector& rhs)
      : curves_(curves),
        tracks_(curves.begin(), curves.end()),
        rows_(rows),
        rhs_(rhs),
        firsts_(1) {
    Vector sizes(rows.cols());
    for (const Curve& curve : curves) {
      sizes.segment(firsts_.back(), curve.values.rows()) =
          curve.values.cwiseAbs().rowwise().maxCoeff();
      firsts_.push_back(firsts_.back() + curve.values.rows());
    }
    sizes_ = product(rows_.cwiseAbs(), sizes);
  }

  Ratio run(const Control& control);

 private:
  double expand();
  double aim(const Vector& multipliers);
  [[nodiscard]] bool excludes(const Vector& multipliers) const;
  [[nodiscard]] double value(double length) const;
  [[nodiscard]] Ratio finish(const Vector& multipliers) const;
  void move(double length) {
    for (Track& track : tracks_) track.move(length);
  }

  const std::vector<Curve>& curves_;
  std::vector<Track> tracks_;
  Matrix rows_;
  Vector rhs_;
  std::vector<Index> firsts_;  // Each curve's first column of `rows_`.
  Vector sizes_;               // The scale of each constraint.
  Vector residual_;
  Vector drift_;
  Matrix covariance_;
};

double Search::expand() {
  Vector means(rows_.cols());
  Vector drift(rows_.cols());
  Matrix covariance = Matrix::Zero(rows_.cols(), rows_.cols());
  double gain = 0;
  for (std::size_t k = 0; k < tracks_.size(); ++k) {
    const Index first = firsts_[k];
    const Index count = firsts_[k + 1] - first;
    gain += tracks_[k].expand(means.segment(first, count),
                              covariance.block(first, first, count, count),
                              drift.segment(first, count));
  }
  residual_ = rhs_ - product(rows_, means);
  drift_ = product(rows_, drift);
  covariance_ = product(rows_, product(covariance, rows_.transpose()));
  return gain;
}

double Search::aim(const Vector& multipliers) {
  const Vector own = cross_product(rows_, multipliers);
  double loss = 0;
  for (std::size_t k = 0; k < tracks_.size(); ++k) {
    loss = std::max(loss, tracks_[k].aim(own.segment(
                              firsts_[k], firsts_[k + 1] - firsts_[k])));
  }
  return loss;
}

// Does this combination of the constraints fail for all positive masses?
bool Search::excludes(const Vector& multipliers) const {
  const Vector own = cross_product(rows_, multipliers);
  double most = 0;
  for (std::size_t k = 0; k < curves_.size(); ++k) {
    most += cross_product(curves_[k].values,
                          own.segment(firsts_[k], firsts_[k + 1] - firsts_[k]))
                .maxCoeff();
  }
  return most - multipliers.dot(rhs_) <=
         1e-13 * multipliers.cwiseAbs().dot(sizes_);
}

double Search::value(double length) const {
  double sum = 0;
  for (const Track& track : tracks_) sum += track.value(length);
  return sum;
}

Ratio Search::finish(const Vector& multipliers) const {
  // What is left lies in directions that no masses can move.
  const Vector left =
      residual_ - product(covariance_, multipliers).col(0) - drift_;
  if ((left.cwiseAbs().array() > tolerances::kRedundant * sizes_.array())
          .any()) {
    return {kInfinity, Status::kInfeasible, {}, {}};
  }
  Ratio ratio{
      std::max(0.0, -2 * value(0)), Status::kConverged, 2 * multipliers, {}};
  for (const Track& track : tracks_) ratio.masses.push_back(track.masses());
  return ratio;
}

// A step has two parts: one to the best masses that keep the constraints'
// present values, and one to their targets. The second waits until the first is
// short, or the masses could jam against zero.
Ratio Search::run(const Control& control) {
  double remaining = 1;
  for (int iteration = 0; iteration < 5 * control.max_iterations; ++iteration) {
    check_interrupt();
    const double free_gain = expand();
    const Vector holding = -solve_covariance(covariance_, drift_);
    const Vector moving = solve_covariance(covariance_, residual_);
    const double gain = free_gain + drift_.dot(holding);
    if (gain > 1) {
      double length = std::min(1.0, 0.9 / aim(holding));
      const double before = value(0);
      while (length > 1e-10 && !(value(length) > before)) length /= 2;
      move(length);
      continue;
    }
    const double loss = aim(holding + moving);
    const double length = loss > 0.9 ? 0.9 / loss : 1;
    if (length < 1) {
      remaining *= 1 - length;
      if (excludes(moving) || remaining < 1e-12) {
        return {kInfinity, Status::kInfeasible, {}, {}};
      }
    }
    move(length);
    // Convergence is quadratic, so the step just taken leaves about the square.
    if (gain + residual_.dot(moving) <
        std::max(100 * control.tolerance, 1e-12 * free_gain)) {
      return finish(holding + moving);
    }
  }
  return {kNotANumber, Status::kNotConverged, {}, {}};
}

}  // namespace

Ratio constrained_ratio(const std::vector<Curve>& curves,
                        const MatrixView& rows, const Vector& rhs,
                        const Control& control) {
  return Search(curves, rows, rhs).run(control);
}

}  // namespace tiltlik::censored
