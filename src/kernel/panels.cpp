#include "kernel/panels.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numeric/parallel.h"

namespace tiltlik::kernel {

// What the vector loops need to place a row within its panel.
struct Placement {
  View points;
  const Lattice* lattice;
  Point inverse;
  const int* panel;
  const PanelKey* keys;
  const double* lagrange;

  // From -1 to 1.
  double position(Index row, Index axis) const {
    const double along =
        (points(row, axis) - lattice->origin[axis]) * inverse[axis];
    return 2 * (along - static_cast<double>(keys[panel[row]][axis])) - 1;
  }
};

}  // namespace tiltlik::kernel

#define TILTLIK_VECTOR_BODY "kernel/panels_body.h"
#include "numeric/vector_variants.h"

namespace tiltlik::kernel {
namespace {

// Panels further apart than this many bandwidths exchange nothing.
constexpr double kRadius = 7.5;

// The most values in one field: 256 MB.
constexpr Index kLargestField = Index{1} << 25;

constexpr Index kRowBlock = 4096;

double chebyshev_node(Index a) {
  return -std::cos(3.141592653589793 * (static_cast<double>(a) + 0.5) / kNodes);
}

// The coefficients of each node's Lagrange polynomial, highest power first.
const double* lagrange_coefficients() {
  static const Doubles table = [] {
    Doubles values(kNodes * kNodes);
    for (Index a = 0; a < kNodes; ++a) {
      std::array<double, kNodes> polynomial{1};
      for (Index b = 0; b < kNodes; ++b) {
        if (b == a) continue;
        for (Index k = kNodes - 1; k >= 0; --k) {
          const double lower = k > 0 ? polynomial[k - 1] : 0;
          polynomial[k] = (lower - chebyshev_node(b) * polynomial[k]) /
                          (chebyshev_node(a) - chebyshev_node(b));
        }
      }
      for (Index k = 0; k < kNodes; ++k) {
        values[(kNodes - 1 - k) * kNodes + a] = polynomial[k];
      }
    }
    return values;
  }();
  return table.data();
}

// Numbers keys in the order first seen, by open addressing.
class KeyIndex {
 public:
  int find(const PanelKey& key) const { return slots_[slot_of(key)]; }

  int insert(const PanelKey& key) {
    const std::size_t slot = slot_of(key);
    if (slots_[slot] >= 0) return slots_[slot];
    const int index = static_cast<int>(keys.size());
    slots_[slot] = index;
    keys.push_back(key);
    if (4 * keys.size() > slots_.size()) {
      slots_.assign(4 * slots_.size(), -1);
      for (int k = 0; k <= index; ++k) slots_[slot_of(keys[k])] = k;
    }
    return index;
  }

  std::vector<PanelKey> keys;

 private:
  std::size_t slot_of(const PanelKey& key) const {
    std::uint64_t hash = 0;
    for (const std::int64_t part : key) {
      hash = (hash + static_cast<std::uint64_t>(part)) * 0x9e3779b97f4a7c15ULL;
    }
    for (std::size_t slot = hash >> 36;; ++slot) {
      slot &= slots_.size() - 1;
      if (slots_[slot] < 0) return slot;
      const PanelKey& held = keys[slots_[slot]];
      if (held[0] == key[0] && held[1] == key[1] && held[2] == key[2]) {
        return slot;
      }
    }
  }

  std::vector<int> slots_ = std::vector<int>(4096, -1);
};

PanelKey prefix(PanelKey key, Index axis) {
  for (Index j = axis + 1; j < kMaxPanelDimensions; ++j) key[j] = 0;
  return key;
}

// For each offset, the kernel from each node of one panel to each of another.
Doubles node_kernels(double width, Index reach, int power) {
  std::array<double, kNodes> node{};
  for (Index a = 0; a < kNodes; ++a) node[a] = 0.5 * chebyshev_node(a);
  Doubles values;
  for (Index offset = -reach; offset <= reach; ++offset) {
    for (const double from : node) {
      for (const double to : node) {
        const double u = (static_cast<double>(offset) + to - from) * width;
        values.push_back(std::exp(-0.5 * u * u) * (power > 0 ? u : 1) *
                         (power > 1 ? u : 1));
      }
    }
  }
  return values;
}

}  // namespace

Point central_point(const View& points) {
  Point centre{};
  for (Index j = 0; j < points.columns; ++j) {
    Doubles sample;
    for (Index i = 0; i < points.rows; i += 1 + points.rows / 256) {
      sample.push_back(points(i, j));
    }
    const auto middle = sample.begin() + size_of(sample) / 2;
    std::nth_element(sample.begin(), middle, sample.end());
    centre[j] = *middle;
  }
  return centre;
}

template <Index kDimensions>
void Panels::place_rows() {
  const Point inverse = reciprocal(lattice_.width, kDimensions);
  KeyIndex index;
  // In one dimension, the panels near the origin are looked up directly.
  constexpr Index kNear = kDimensions == 1 ? 4096 : 0;
  std::vector<int> near(2 * kNear, -1);
  for (Index i = 0; i < points_.rows; ++i) {
    if (i % kRowBlock == 0) check_interrupt();
    PanelKey key{};
    for (Index j = 0; j < kDimensions; ++j) {
      const double along = (points_(i, j) - lattice_.origin[j]) * inverse[j];
      if (!(std::abs(along) < lattice_.extent)) {
        placed_ = false;
        return;
      }
      key[j] = static_cast<std::int64_t>(along);
      key[j] -= static_cast<std::int64_t>(along < 0);
    }
    if (std::abs(key[0]) < kNear) {
      int& known = near[key[0] + kNear];
      if (known < 0) known = index.insert(key);
      panel_[i] = known;
    } else {
      panel_[i] = index.insert(key);
    }
  }
  keys_ = std::move(index.keys);
}

Panels::Panels(const View& points, const Lattice& lattice)
    : points_(points), lattice_(lattice), panel_(points.rows) {
  if (points.columns == 1) place_rows<1>();
  if (points.columns == 2) place_rows<2>();
  if (points.columns == 3) place_rows<3>();
}

bool Panels::holds(Index columns) const {
  return placed_ && size_of(keys_) * nodes() * columns <= kLargestField;
}

Table Panels::spread(const View& weights) const {
  Columns columns(weights.columns);
  for (Index f = 0; f < weights.columns; ++f) columns[f] = weights.column(f);
  return spread(columns);
}

Table Panels::spread(const Columns& weights) const {
  const Placement placed{
      points_,       &lattice_,    reciprocal(lattice_.width, dimensions()),
      panel_.data(), keys_.data(), lagrange_coefficients()};
  const Index size = size_of(keys_) * nodes();
  Table field(size, size_of(weights));
  const auto spread = TILTLIK_DISPATCH(spread_panels);
  for (Index first = 0; first < points_.rows; first += kRowBlock) {
    check_interrupt();
    spread(placed, first, std::min(first + kRowBlock, points_.rows), weights,
           field.column(0), size);
  }
  return field;
}

Table Panels::gather(const View& field, int threads) const {
  const Placement placed{
      points_,       &lattice_,    reciprocal(lattice_.width, dimensions()),
      panel_.data(), keys_.data(), lagrange_coefficients()};
  const Index rows = points_.rows;
  Table sums(rows, field.columns);
  const auto gather = TILTLIK_DISPATCH(gather_panels);
  parallel_for(blocks_of(rows, kRowBlock), threads, [&](Index block, int) {
    const Index first = block * kRowBlock;
    gather(placed, first, std::min(first + kRowBlock, rows), field,
           sums.column(0), rows);
  });
  return sums;
}

Doubles Panels::totals(const double* weights) const {
  Doubles sums(keys_.size());
  for (Index i = 0; i < points_.rows; ++i) sums[panel_[i]] += weights[i];
  return sums;
}

Doubles Panels::node_positions() const {
  std::array<double, kNodes> within{};
  for (Index a = 0; a < kNodes; ++a) within[a] = 0.5 + 0.5 * chebyshev_node(a);
  Doubles positions;
  for (const PanelKey& key : keys_) {
    for (const double part : within) {
      positions.push_back(static_cast<double>(key[0]) + part);
    }
  }
  return positions;
}

// After the pass along axis j, a panel's key has a target's coordinates up to j
// and a source's after it. Only those that lead to a target are kept.
Transfer::Transfer(const Panels& from, const Panels& to, const Point& bandwidth,
                   double budget)
    : nodes_(from.nodes()) {
  std::vector<PanelKey> current = from.keys();
  for (Index axis = 0; axis < from.dimensions(); ++axis) {
    const double width = from.lattice().width[axis] / bandwidth[axis];
    const double reach = std::ceil(kRadius / width);
    if (reach > 1e4) return;
    Pass pass{width, static_cast<Index>(reach), 0, {}};
    KeyIndex wanted;
    for (const PanelKey& key : to.keys()) wanted.insert(prefix(key, axis));
    const bool last = axis + 1 == from.dimensions();
    KeyIndex reached;
    for (Index source = 0; source < size_of(current); ++source) {
      if (source % 256 == 0) check_interrupt();
      PanelKey key = current[source];
      PanelKey leading = prefix(key, axis);
      for (Index offset = 0; offset <= 2 * pass.reach; ++offset) {
        leading[axis] = key[axis] = current[source][axis] + offset - pass.reach;
        const int target = wanted.find(leading);
        if (target < 0) continue;
        pass.links.push_back({static_cast<int>(source),
                              last ? target : reached.insert(key),
                              static_cast<int>(offset)});
        budget -= 0.5 * static_cast<double>(nodes_);
      }
      if (budget < 0 || size_of(reached.keys) * nodes_ > kLargestField / 2 ||
          size_of(pass.links) > kLargestField / 4) {
        return;
      }
    }
    current = std::move(last ? wanted.keys : reached.keys);
    pass.panels = size_of(current);
    passes_.push_back(std::move(pass));
  }
  affordable_ = true;
}

Table Transfer::apply(const View& field, int threads, Index axis,
                      Index other) const {
  if (other < 0) other = axis;
  std::vector<Doubles> kernels;
  for (const Pass& pass : passes_) {
    const int power = static_cast<int>(size_of(kernels) == axis) +
                      static_cast<int>(size_of(kernels) == other);
    kernels.push_back(node_kernels(pass.width, pass.reach, power));
  }
  Table result(passes_.back().panels * nodes_, field.columns);
  const auto transfer = TILTLIK_DISPATCH(transfer_panel);
  parallel_for(field.columns, threads, [&](Index f, int) {
    Doubles held;
    const double* in = field.column(f);
    for (Index j = 0; j < size_of(passes_); ++j) {
      check_interrupt();
      const bool last = j + 1 == size_of(passes_);
      Doubles next(last ? 0 : passes_[j].panels * nodes_);
      double* out = last ? result.column(f) : next.data();
      for (const Link& link : passes_[j].links) {
        transfer(in + link.from * nodes_,
                 kernels[j].data() + link.offset * kNodes * kNodes,
                 nodes_ / kNodes, out + link.to * nodes_);
      }
      held = std::move(next);
      in = held.data();
    }
  });
  return result;
}

// Interpolation on 8 Chebyshev nodes errs by at most 2 (width / 4)^8 / 8! times
// the eighth derivative, which Cramer's inequality puts below 219 exp(-u^2 /
// 4). Interpolating the second argument adds the Lebesgue constant, 2.3, times
// that.
Doubles Transfer::error_bounds(const Doubles& totals) const {
  Doubles peak = totals;
  Doubles error(totals.size());
  for (const Pass& pass : passes_) {
    const double scale = 3.3 * 2 * std::pow(pass.width / 4, 8) / 40320 * 219;
    Doubles decay(2 * pass.reach + 1);
    for (Index offset = 0; offset < size_of(decay); ++offset) {
      const Index between =
          std::max<Index>(std::abs(offset - pass.reach) - 1, 0);
      const double gap = static_cast<double>(between) * pass.width;
      decay[offset] = std::exp(-0.25 * gap * gap);
    }
    Doubles next_peak(pass.panels);
    Doubles next_error(pass.panels);
    for (const Link& link : pass.links) {
      const double kernel = decay[link.offset] * decay[link.offset];
      const double slack = scale * decay[link.offset];
      next_peak[link.to] += peak[link.from] * kernel;
      next_error[link.to] +=
          error[link.from] * (kernel + slack) + peak[link.from] * slack;
    }
    peak = std::move(next_peak);
    error = std::move(next_error);
  }
  double total = 0;
  for (const double weight : totals) total += weight;
  const double unreached = total * std::exp(-0.5 * kRadius * kRadius);
  for (Index panel = 0; panel < size_of(error); ++panel) {
    error[panel] += unreached + 1e-13 * peak[panel];
  }
  return error;
}

}  // namespace tiltlik::kernel
