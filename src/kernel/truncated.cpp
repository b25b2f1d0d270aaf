#include "kernel/truncated.h"

#include <algorithm>
#include <cmath>

namespace tiltlik::kernel {
namespace {

constexpr Index kLegendreNodes = 32;

struct LegendreRule {
  std::array<double, kLegendreNodes> node{};
  std::array<double, kLegendreNodes> weight{};
};

const LegendreRule& legendre_rule() {
  static const LegendreRule rule = [] {
    constexpr auto kOrder = static_cast<double>(kLegendreNodes);
    LegendreRule made;
    for (Index a = 0; a < kLegendreNodes; ++a) {
      double x = std::cos(3.141592653589793 * (static_cast<double>(a) + 0.75) /
                          (kOrder + 0.5));
      double slope = 1;
      for (int step = 0; step < 6; ++step) {
        double value = 1;
        double previous = 0;
        for (Index degree = 1; degree <= kLegendreNodes; ++degree) {
          const auto k = static_cast<double>(degree);
          const double next =
              ((2 * k - 1) * x * value - (k - 1) * previous) / k;
          previous = value;
          value = next;
        }
        slope = kOrder * (x * value - previous) / (x * x - 1);
        x -= value / slope;
      }
      made.node[a] = x;
      made.weight[a] = 2 / ((1 - x * x) * slope * slope);
    }
    return made;
  }();
  return rule;
}

// The log of the total, and then the first four moments.
std::array<double, 5> law_moments(double linear, double quadratic, double low,
                                  double high) {
  const LegendreRule& rule = legendre_rule();
  const double half = 0.5 * (high - low);
  std::array<double, 5> sums{};
  for (Index a = 0; a < kLegendreNodes; ++a) {
    const double s = low + half * (1 + rule.node[a]);
    double term = rule.weight[a] * std::exp(s * (linear + s * quadratic));
    for (double& sum : sums) {
      sum += term;
      term *= s;
    }
  }
  for (Index k = 1; k < 5; ++k) sums[k] /= sums[0];
  sums[0] = std::log(half * sums[0]);
  return sums;
}

}  // namespace

// Newton's method on the convex function log_total - quadratic.
TruncatedLaw standard_law(double low, double high) {
  constexpr double kUnbounded = 6;
  constexpr double kWindow = 12;
  TruncatedLaw law;
  if (low < -kUnbounded && high > kUnbounded) return law;
  low = std::max(low, -kWindow);
  high = std::min(high, kWindow);
  std::array<double, 5> now = law_moments(law.linear, law.quadratic, low, high);
  for (int step = 0; step < 50; ++step) {
    const double first = -now[1];
    const double second = 1 - now[2];
    if (std::abs(first) + std::abs(second) < 1e-8) break;
    const double variance = now[2] - now[1] * now[1];
    const double across = now[3] - now[1] * now[2];
    const double spread = now[4] - now[2] * now[2];
    const double determinant = variance * spread - across * across;
    double linear = (spread * first - across * second) / determinant;
    double quadratic = (variance * second - across * first) / determinant;
    for (int halving = 0; halving < 30; ++halving) {
      const std::array<double, 5> next = law_moments(
          law.linear + linear, law.quadratic + quadratic, low, high);
      if (std::isfinite(next[0]) && next[0] - quadratic <= now[0] + 1e-12) {
        law.linear += linear;
        law.quadratic += quadratic;
        now = next;
        break;
      }
      linear /= 2;
      quadratic /= 2;
    }
  }
  law.log_total = now[0];
  law.third = now[3];
  law.fourth = now[4];
  return law;
}

std::array<double, 2> normal_moments(double low, double high) {
  constexpr double kUnbounded = 8;
  if (low < -kUnbounded && high > kUnbounded) return {0, 1};
  const std::array<double, 5> moments = law_moments(
      0, -0.5, std::max(low, -kUnbounded), std::min(high, kUnbounded));
  return {moments[1], moments[2]};
}

}  // namespace tiltlik::kernel
