// Distribution functions and quantiles of the laws in glm/laws.h.
#include <algorithm>
#include <cmath>

#include "glm/laws.h"
#include "numeric/parallel.h"
#include "numeric/tolerances.h"

namespace tiltlik::glm {

// A panel's power sums up to each block of its window. With them, any row's
// distribution function costs one polynomial and one block.
class Laws::RunningSums {
 public:
  RunningSums(const Laws& laws, const Panel& panel)
      : points_(laws.points(panel)), mass_(panel.mass.data()), before_(1) {
    for (Index first = 0; first < points_.size; first += kBlock) {
      Points block = points_;
      block.values += first;
      block.size = std::min(kBlock, points_.size - first);
      Series sums =
          derivative_series(power_sums(block, mass_ + first, nullptr), 0);
      for (Index k = 0; k < kTerms; ++k) sums[k] += before_.back()[k];
      before_.push_back(sums);
    }
  }

  // The probability of the window's first `count` points.
  double probability(double shift, Index count) const {
    if (count >= points_.size) return 1;
    if (count <= 0) return 0;
    double sum = polynomial_at(before_[count / kBlock], shift);
    for (Index j = count / kBlock * kBlock; j < count; ++j) {
      sum += mass(shift, j);
    }
    return std::clamp(sum / polynomial_at(before_.back(), shift), 0.0, 1.0);
  }

  Index quantile(double shift, double probability) const {
    // A probability that is reached but for rounding counts as reached.
    const double target = probability * (1 - tolerances::kProbability) *
                          polynomial_at(before_.back(), shift);
    const Index block =
        std::partition_point(before_.begin() + 1, before_.end() - 1,
                             [&](const Series& sums) {
                               return polynomial_at(sums, shift) < target;
                             }) -
        before_.begin() - 1;
    double sum = polynomial_at(before_[block], shift);
    Index j = block * kBlock;
    for (; j < points_.size - 1; ++j) {
      sum += mass(shift, j);
      if (sum >= target) break;
    }
    return j;
  }

 private:
  static constexpr Index kBlock = 16;

  double mass(double shift, Index j) const {
    if (mass_[j] == 0) return 0;
    const double x = (points_.values[j] - points_.centre) * points_.scale;
    return mass_[j] * std::exp(shift * x);
  }

  Points points_;
  const double* mass_;
  std::vector<Series> before_;
};

void Laws::cumulate(const int* counts, Index columns, double* out) const {
  const auto rows = static_cast<Index>(order.size());
  for (Index p = 0; p < used_; ++p) {
    const Panel& panel = panels_[p];
    const RunningSums sums(*this, panel);
    for (Index k = panel.first_row; k < panel.first_row + panel.rows; ++k) {
      if (k % 256 == 255) check_interrupt();
      for (Index at = order[k]; at < rows * columns; at += rows) {
        out[at] = sums.probability(shift_[k], counts[at] - panel.window.first);
      }
    }
  }
}

void Laws::invert(const double* probabilities, Index columns, int* out) const {
  const auto rows = static_cast<Index>(order.size());
  for (Index p = 0; p < used_; ++p) {
    const Panel& panel = panels_[p];
    const RunningSums sums(*this, panel);
    for (Index k = panel.first_row; k < panel.first_row + panel.rows; ++k) {
      if (k % 256 == 255) check_interrupt();
      for (Index at = order[k]; at < rows * columns; at += rows) {
        const double wanted = probabilities[at];
        out[at] = static_cast<int>(wanted <= 0 ? 0
                                   : wanted >= 1
                                       ? static_cast<Index>(support_.size()) - 1
                                       : panel.window.first +
                                             sums.quantile(shift_[k], wanted));
      }
    }
  }
}

}  // namespace tiltlik::glm
