#include "elr/spread.h"

#include <algorithm>
#include <cmath>

namespace tiltlik::elr {

SpreadFunction::SpreadFunction(const DataView& x, Spread spread, Index length,
                               Index step)
    : x_(x), spread_(spread), rows_((x.rows() - length) / step + 1) {
  if (length == 1) return;
  blocks_.resize(rows_, 5);
  for (Index b = 0; b < rows_; ++b) {
    const auto first = x.col(0).segment(b * step, length).array();
    const auto second = x.col(x.cols() - 1).segment(b * step, length).array();
    blocks_(b, 0) = first.mean();
    blocks_(b, 1) = second.mean();
    const auto u = first - blocks_(b, 0);
    const auto v = second - blocks_(b, 1);
    blocks_(b, 2) = (u * u).mean();
    blocks_(b, 3) = (v * v).mean();
    blocks_(b, 4) = (u * v).mean();
  }
}

const double* SpreadFunction::column(Index j) const {
  return blocks_.size() > 0 ? &blocks_(0, j)
                            : x_.col(std::min(j, x_.cols() - 1)).data();
}

double SpreadFunction::level(double parameter) const {
  if (spread_ == Spread::kCovariance) return parameter;
  if (spread_ == Spread::kCorrelation) {
    return std::abs(parameter) < 1 - 1e-14 ? parameter : kNotANumber;
  }
  if (!(parameter > 0)) return kNotANumber;
  return spread_ == Spread::kVariance ? parameter : parameter * parameter;
}

double SpreadFunction::level_slope(double parameter) const {
  return spread_ == Spread::kDeviation ? 2 * parameter : 1;
}

SpreadFunction::Value SpreadFunction::at(const Vector& masses) const {
  const double* x = column(0);
  const double* y = column(1);
  // Summing about a row that counts gives a constant a variance of exactly 0.
  const Index base =
      std::max_element(masses.data(), masses.data() + rows_) - masses.data();
  double mean_x = 0;
  double mean_y = 0;
  for (Index i = 0; i < rows_; ++i) {
    mean_x += masses[i] * (x[i] - x[base]);
    mean_y += masses[i] * (y[i] - y[base]);
  }
  mean_x += x[base];
  mean_y += y[base];
  double xx = 0;
  double yy = 0;
  double xy = 0;
  for (Index i = 0; i < rows_; ++i) {
    const double u = x[i] - mean_x;
    const double v = y[i] - mean_y;
    xx += masses[i] * (u * u + within(i, 0));
    yy += masses[i] * (v * v + within(i, 1));
    xy += masses[i] * (u * v + within(i, 2));
  }
  const double scale = std::sqrt(xx * yy);
  const bool ratio = spread_ == Spread::kCorrelation;
  return {
      ratio ? xy / scale : xy, ratio ? 1 : scale, {mean_x, mean_y}, {xx, yy}};
}

// With u and v standardised, the terms are u + v, u - v and u^2 - v^2.
SpreadFunction::Bends SpreadFunction::expand(const Value& here,
                                             Matrix& terms) const {
  const bool ratio = spread_ == Spread::kCorrelation;
  const Index width = x_.cols() == 1 ? 3 : ratio ? 5 : 4;
  const double* x = column(0);
  const double* y = column(1);
  const double per_x = 1 / std::sqrt(here.variance[0]);
  const double per_y = 1 / std::sqrt(here.variance[1]);
  const double rho = ratio ? here.value : 0;
  const double constant = ratio ? 0 : here.value;
  terms.resize(rows_, width);
  for (Index i = 0; i < rows_; ++i) {
    const double u = (x[i] - here.mean[0]) * per_x;
    const double v = (y[i] - here.mean[1]) * per_y;
    const double uu = u * u + within(i, 0) * per_x * per_x;
    const double vv = v * v + within(i, 1) * per_y * per_y;
    const double uv = u * v + within(i, 2) * per_x * per_y;
    terms(i, 0) = 1;
    terms(i, 1) = here.scale * (uv - rho * (uu + vv) / 2) - constant;
    terms(i, 2) = u + v;
    if (width > 3) terms(i, 3) = u - v;
    if (width > 4) terms(i, 4) = uu - vv;
  }
  return {here.scale * (rho - 1) / 2, here.scale * (rho + 1) / 2, rho / 4};
}

SpreadFunction::Extreme SpreadFunction::extreme(const Vector& masses,
                                                double level) const {
  const double sign = level > at(masses).value ? 1 : -1;
  const double* x = column(0);
  const double* y = column(1);
  Pair best = {};
  double most = -kInfinity;
  const auto try_partners = [&](Index i) {
    for (Index j = 0; j < rows_ && masses[i] > 0; ++j) {
      const double between = sign * (x[i] - x[j]) * (y[i] - y[j]);
      const double lead = sign * (within(i, 2) - within(j, 2));
      const double share =
          between > std::abs(lead) ? 0.5 + lead / (2 * between) : 1;
      const double found =
          sign * within(j, 2) + share * (lead + (1 - share) * between);
      if (masses[j] > 0 && found > most) {
        most = found;
        best = {i, j};
      }
    }
  };
  const Index stride = 1 + rows_ * rows_ / 10000000;
  for (Index i = 0; i < rows_; i += stride) try_partners(i);
  for (int round = 0; round < 3; ++round) try_partners(best[1]);
  if (spread_ == Spread::kCorrelation) {
    // Two single rows alone have a correlation of 1 or -1.
    return {best, blocks_.size() == 0 && most > 0 ? Attainable::kWithin
                                                  : Attainable::kUnknown};
  }
  const bool short_of = sign * level < most - 1e-10 * std::abs(most);
  return {best, short_of ? Attainable::kWithin : Attainable::kBeyond};
}

Vector SpreadFunction::closeness(const Pair& pair) const {
  Vector distances = Vector::Ones(rows_);
  for (Index j = 0; j < x_.cols(); ++j) {
    const double* x = column(j);
    const double middle = (x[pair[0]] + x[pair[1]]) / 2;
    const auto square = [&](Index i) {
      return (x[i] - middle) * (x[i] - middle) + within(i, j);
    };
    const double unit = (square(pair[0]) + square(pair[1])) / 2;
    for (Index i = 0; i < rows_; ++i) {
      distances[i] += square(i) / (unit > 0 ? unit : 1);
    }
  }
  return distances.cwiseInverse();
}

}  // namespace tiltlik::elr
