#include "kernel/line.h"

#include <algorithm>
#include <cmath>

#include "kernel/truncated.h"
#include "numeric/parallel.h"

namespace tiltlik::kernel {
namespace {

// Rows this many bandwidths away have no weight, unless none is nearer.
constexpr double kLineRadius = 6;

// No peak is narrower than the root of this, in bandwidths.
constexpr double kLeastVariance = 0.01;

}  // namespace

Table bin_line(const double* x, const View& weights, double step) {
  Doubles cells;
  Indices slots(weights.rows);
  Doubles fractions(weights.rows);
  for (Index i = 0; i < weights.rows; ++i) {
    const double along = x[i] / step;
    const double cell = std::floor(along);
    if (cells.empty() || cells[cells.size() - 2] != cell) {
      if (cells.empty() || cells.back() != cell) cells.push_back(cell);
      cells.push_back(cell + 1);
    }
    slots[i] = size_of(cells) - 2;
    fractions[i] = along - cell;
  }
  Table binned(size_of(cells), weights.columns + 1);
  for (Index k = 0; k < size_of(cells); ++k) binned(k, 0) = cells[k] * step;
  for (Index f = 0; f < weights.columns; ++f) {
    check_interrupt();
    double* out = binned.column(f + 1);
    for (Index i = 0; i < weights.rows; ++i) {
      out[slots[i]] += weights(i, f) * (1 - fractions[i]);
      out[slots[i] + 1] += weights(i, f) * fractions[i];
    }
  }
  return binned;
}

LineDensity::LineDensity(const View& rows, double lower, double upper,
                         double bandwidth, double fineness)
    : lower_(lower),
      upper_(upper),
      bandwidth_(bandwidth),
      step_(bandwidth / fineness) {
  const Table binned = bin_line(rows.data, rows.slice(1, 2), step_);
  for (Index k = 0; k < binned.view().rows; ++k) {
    if (binned(k, 1) < 1e-100) continue;
    nodes_.push_back({binned(k, 0), binned(k, 1), binned(k, 2)});
  }
}

LineDensity::Window LineDensity::window(double at) const {
  const auto from = [&](double position) {
    return std::lower_bound(
        nodes_.begin(), nodes_.end(), position,
        [](const Node& node, double value) { return node.at < value; });
  };
  auto nearest = from(at);
  if (nearest == nodes_.end() || (nearest != nodes_.begin() &&
                                  at - (nearest - 1)->at < nearest->at - at)) {
    --nearest;
  }
  const double origin = (nearest->at - at) / bandwidth_;
  const double radius = std::hypot(origin, kLineRadius) * bandwidth_;
  const auto last = std::max(from(at + radius), nearest + 1);
  std::array<double, 4> sums{};
  // From one node to the next on the lattice, the kernel changes by a ratio
  // that itself changes by a constant factor.
  const double inverse = 1 / bandwidth_;
  const double step = step_ * inverse;
  const double factor = std::exp(-step * step);
  double previous = -kInfinity;
  double kernel = 0;
  double ratio = 0;
  for (auto node = std::min(from(at - radius), nearest); node != last; ++node) {
    const double u = (node->at - nearest->at) * inverse;
    if (std::abs(u - previous - step) < 1e-6 * step) {
      kernel *= ratio;
      ratio *= factor;
    } else {
      kernel = std::exp(std::min(-u * (origin + 0.5 * u), 0.0));
      ratio = std::exp(-step * (origin + u + 0.5 * step));
    }
    previous = u;
    const double weight = kernel * node->mass;
    sums[0] += weight;
    sums[1] += weight * u;
    sums[2] += weight * u * u;
    sums[3] += kernel * kernel * node->square;
  }
  const double mean = sums[1] / sums[0];
  return {0.5 * origin * origin, sums[0], origin + mean,
          std::max(sums[2] / sums[0] - mean * mean, 0.0),
          std::min(sums[3] / (sums[0] * sums[0]), 1.0)};
}

LineFit LineDensity::fit(double at) const {
  if (nodes_.empty() || at < lower_ || at > upper_) return {};
  const Window rows = window(at);
  if (!std::isfinite(rows.shift)) return {};
  const double low = (lower_ - at) / bandwidth_;
  const double high = (upper_ - at) / bandwidth_;
  // Few rows cannot tell a curvature, and would make a spike. So their moments
  // are mixed with the kernel's own, which alone give the plain estimate.
  const double share = rows.concentration * rows.concentration;
  const std::array<double, 2> flat = normal_moments(low, high);
  const double gap = rows.mean - flat[0];
  const double margin = std::min(std::sqrt(kLeastVariance), (high - low) / 4);
  const double mean =
      std::clamp(rows.mean - share * gap, low + margin, high - margin);
  const double variance = (1 - share) * (rows.variance + share * gap * gap) +
                          share * (flat[1] - flat[0] * flat[0]);
  // Next to a bound, no normal law is more spread than the exponential.
  const double sd = std::min(
      {std::max(std::sqrt(variance), margin), mean - low, high - mean});
  const TruncatedLaw law = standard_law((low - mean) / sd, (high - mean) / sd);

  const double s = -mean / sd;
  const double quadratic =
      std::abs(s) > 12 ? std::min(law.quadratic, 0.0) : law.quadratic;
  LineFit result;
  result.log_density = std::log(rows.total / (sd * bandwidth_)) - rows.shift +
                       s * (law.linear + s * quadratic) - law.log_total;
  // The log density's slopes in the mean of s and of its square.
  const double spread = law.fourth - 1;
  const double scale = (1 - share) / (spread - law.third * law.third);
  const double first = scale * (spread * s - law.third * (s * s - 1)) / sd;
  const double second = scale * (s * s - 1 - law.third * s) / (sd * sd);
  const double linear = first - 2 * second * mean;
  result.shift = rows.shift - std::log(rows.total);
  result.influence = {
      1 - linear * rows.mean - second * (rows.variance + rows.mean * rows.mean),
      linear, second};
  return result;
}

// The trapezoid rule over the lattice, around nodes with no wide gap.
void LineDensity::integrate_run(Index first, Index last,
                                LineIntegrals& sums) const {
  const double origin = nodes_[first].at;
  const double pad = (kLineRadius - 1) * bandwidth_;
  const auto steps = [&](double at) {
    return static_cast<Index>(std::lround((at - origin) / step_));
  };
  const auto position = [&](Index k) {
    return std::clamp(origin + static_cast<double>(k) * step_, lower_, upper_);
  };
  const Index end = steps(std::min(nodes_[last].at + pad, upper_)) + 2;
  for (Index k = steps(std::max(origin - pad, lower_)) - 2; k <= end; ++k) {
    if (k % 256 == 0) check_interrupt();
    const LineFit local = fit(position(k));
    const double density = std::exp(local.log_density);
    const double width = 0.5 * (position(k + 1) - position(k - 1));
    sums.total += width * density;
    sums.squares += width * density * density;
    for (; first <= last && steps(nodes_[first].at) <= k; ++first) {
      sums.fitted += nodes_[first].mass * density;
      sums.optimism += nodes_[first].square * local.influence[0] *
                       std::exp(local.log_density + local.shift);
    }
  }
}

LineIntegrals LineDensity::integrate() const {
  LineIntegrals sums;
  for (Index first = 0, last = 0; last < size_of(nodes_); ++last) {
    if (last + 1 == size_of(nodes_) ||
        nodes_[last + 1].at - nodes_[last].at > 2 * kLineRadius * bandwidth_) {
      integrate_run(first, last, sums);
      first = last + 1;
    }
  }
  return sums;
}

}  // namespace tiltlik::kernel
