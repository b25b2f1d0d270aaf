#include "glm/nodes.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/arrays.h"
#include "numeric/parallel.h"

namespace tiltlik::glm {
namespace {

constexpr Index kNodes = Nodes::kNodes;
constexpr Index kRun = 128;
constexpr Index kFewestRuns = 100;
// The largest tilt times a run's half width. Interpolating the tilt's factor
// then errs by 2 (kWidestExponent / 2)^8 / 8!, which is under 1e-17.
constexpr double kWidestExponent = 0.05;

struct Chebyshev {
  Nodes::Weights nodes{};
  // The coefficients of the polynomial that is 1 at one node and 0 at the rest.
  std::array<Nodes::Weights, kNodes> lagrange{};
};

Chebyshev make_chebyshev() noexcept {
  Chebyshev made;
  for (Index q = 0; q < kNodes; ++q) {
    made.nodes[q] =
        -std::cos(std::acos(-1.0) * (static_cast<double>(q) + 0.5) / kNodes);
  }
  for (Index q = 0; q < kNodes; ++q) {
    Nodes::Weights& own = made.lagrange[q];
    own[0] = 1;
    for (Index r = 0; r < kNodes; ++r) {
      for (Index m = kNodes - 1; r != q && m >= 0; --m) {
        own[m] = ((m > 0 ? own[m - 1] : 0) - made.nodes[r] * own[m]) /
                 (made.nodes[q] - made.nodes[r]);
      }
    }
  }
  return made;
}

const Chebyshev kChebyshev = make_chebyshev();

}  // namespace

Nodes::Nodes(const Values& points, int threads)
    : points_(points), threads_(threads) {
  const auto size = static_cast<Index>(points.size());
  if (size < kFewestRuns * kRun) return;
  mass_.resize(size);
  for (Index first = 0; first < size; first += kRun) {
    const Index count = std::min(kRun, size - first);
    const double half = (points[first + count - 1] - points[first]) / 2;
    runs_.push_back(
        {first, {&points[first], count, points[first] + half, 1 / half}});
  }
}

template <typename Work>
void Nodes::for_runs(const Work& work) {
  static_assert(kCacheBlock % kRun == 0);
  for_blocks(static_cast<Index>(points_.size()), threads_,
             [&](Index first, Index end) {
               for (; first < end; first += kRun) work(runs_[first / kRun]);
             });
}

// Each node's share of the run's mass times `values`, which may be null.
Nodes::Weights Nodes::node_sums(const Run& run, const double* values) const {
  const Series sums = power_sums(run.points, &mass_[run.first], values);
  Weights out;
  for (Index q = 0; q < kNodes; ++q) {
    const Weights& own = kChebyshev.lagrange[q];
    out[q] = std::inner_product(own.begin(), own.end(), sums.begin(), 0.0);
  }
  return out;
}

// Sets the nodes, with their log masses as values, for tilts up to `steepest`
// in size. Returns the steepest tilt that they do serve.
double Nodes::condense(const double* log_mass, double steepest) {
  for_runs([&](Run& run) {
    // The ends of the range must remain points.
    run.condensed = &run != &runs_.front() && &run != &runs_.back() &&
                    steepest < kWidestExponent * run.points.scale;
    if (!run.condensed) return;
    const Logits logits{log_mass + run.first, run.points.values, kRun, 0,
                        run.points.centre};
    run.top = largest_logit(logits);
    const double total = exponentiate(logits, run.top, &mass_[run.first]).mass;
    run.mass = node_sums(run, nullptr);
    // Uneven points or masses can leave a node with next to none, or less.
    run.condensed =
        *std::min_element(run.mass.begin(), run.mass.end()) > 0.002 * total;
  });
  double served = kInfinity;
  Index size = 0;
  for (Run& run : runs_) {
    run.first_node = size;
    size += run.condensed ? kNodes : run.points.size;
    if (run.condensed)
      served = std::min(served, kWidestExponent * run.points.scale);
  }
  nodes_.resize(size);
  values_.resize(size);
  for_runs([&](const Run& run) {
    double* nodes = &nodes_[run.first_node];
    double* values = &values_[run.first_node];
    if (!run.condensed) {
      std::copy_n(run.points.values, run.points.size, nodes);
      std::copy_n(log_mass + run.first, run.points.size, values);
      return;
    }
    log_array(run.mass.data(), kNodes, values);
    for (Index q = 0; q < kNodes; ++q) {
      nodes[q] = run.points.centre + kChebyshev.nodes[q] / run.points.scale;
      values[q] += run.top;
    }
  });
  return served;
}

bool Nodes::solve(Laws& laws, const double* log_mass, const double* keys,
                  Index rows, Key key) {
  if (runs_.empty()) return laws.solve(log_mass, keys, rows, key);
  // The tilts are known only afterwards, so the last ones are the first guess.
  double guess =
      std::max(1.5 * steepest_, 50 / (points_.back() - points_.front()));
  for (;;) {
    const double served = condense(log_mass, guess);
    if (laws.solve(values_.data(), keys, rows, key)) {
      const Range tilts = array_range(laws.tilt.data(), rows);
      steepest_ = std::max(-tilts.low, tilts.high);
      if (steepest_ <= served) return true;
      guess = 1.5 * steepest_;
    } else {
      if (served == kInfinity) return false;
      guess = kInfinity;
    }
  }
}

void Nodes::expect(const Laws& laws, const double* values, Quadratics& out) {
  if (runs_.empty()) return laws.expect(values, out);
  for_runs([&](const Run& run) {
    double* own = &values_[run.first_node];
    if (!run.condensed) {
      std::copy_n(values + run.first, run.points.size, own);
      return;
    }
    const Weights sums = node_sums(run, values + run.first);
    for (Index q = 0; q < kNodes; ++q) own[q] = sums[q] / run.mass[q];
  });
  laws.expect(values_.data(), out);
}

void Nodes::spread(const Laws& laws, Quadratics& terms, double* out) {
  if (runs_.empty()) return laws.spread(terms, out);
  std::fill(values_.begin(), values_.end(), 0);
  laws.spread(terms, values_.data());
  for_runs([&](const Run& run) {
    const double* own = &values_[run.first_node];
    if (!run.condensed) {
      for (Index j = 0; j < run.points.size; ++j) out[run.first + j] += own[j];
      return;
    }
    Series polynomial{};
    for (Index q = 0; q < kNodes; ++q) {
      const double height = own[q] / run.mass[q];
      for (Index m = 0; m < kNodes; ++m) {
        polynomial[m] += height * kChebyshev.lagrange[q][m];
      }
    }
    apply_polynomial(run.points, polynomial, &mass_[run.first],
                     out + run.first);
  });
}

}  // namespace tiltlik::glm
