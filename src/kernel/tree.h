// A k-d tree, which lets exact sums skip the rows that are too far to count.
// Distances are exponents: half the squared distance in bandwidths.
#ifndef TILTLIK_KERNEL_TREE_H_
#define TILTLIK_KERNEL_TREE_H_

#include <algorithm>
#include <cmath>
#include <deque>

#include "kernel/table.h"

namespace tiltlik::kernel {

// Rows past this exponent add under 1e-26 of the total weight.
inline constexpr double kReach = 60;

// A sum below this share of the total weight is redone on the log scale, so
// skipped rows never change one by a relative 1e-16.
inline constexpr double kFaint = 1e-10;

// A shifted kernel is capped at this exponent, so that its square is finite.
// Weights below the cap's reciprocal count as 0.
inline constexpr double kLargestExponent = 340;

// Up to kTile points. Spare lanes repeat the last one.
struct Tile {
  Index count = 0;
  std::array<Index, kTile> rows{};
  std::array<double, kMaxDimensions * kTile> coordinates{};

  Tile(const View& points, const Index* chosen, Index available);
};

// `rows`, ordered so that each run of `run` rows is compact.
Indices spatial_order(const View& points, Indices rows, const Point& inverse,
                      Index run);

class Tree {
 public:
  // Sorting does not pay for a few `queries`, so then the rows keep their
  // order.
  Tree(const View& points, const Point& inverse, Index queries);
  Tree(const Tree&) = delete;
  Tree& operator=(const Tree&) = delete;

  // The same columns with their rows in the tree's order. The result lives as
  // long as both the tree and `columns` do.
  View arrange(const View& columns);

  const View& points() const { return points_; }

  // Calls leaf(first, count) for each leaf that is within some lane's limit.
  template <typename Leaf>
  void visit(const Tile& tile, const Point& inverse, const Lanes& limit,
             const Leaf& leaf) const {
    descend(
        [&](Index node) {
          for (Index lane = 0; lane < tile.count; ++lane) {
            if (distance(node, tile, lane, inverse) <= limit[lane]) return true;
          }
          return false;
        },
        [](Index, Index) { return false; }, leaf, 0, 0, leaves_);
  }

  // The least exponent minus log weight over the rows, for weights of at most
  // 1; infinite if no row has weight. The search stops once below `enough`.
  template <typename Weight>
  double nearest(const Tile& tile, Index lane, const Point& inverse,
                 const Weight& weight, double enough = 0) const {
    double best = kInfinity;
    const auto bound = [&](Index node) {
      return distance(node, tile, lane, inverse);
    };
    descend([&](Index node) { return best > enough && bound(node) < best; },
            [&](Index left, Index right) { return bound(right) < bound(left); },
            [&](Index first, Index count) {
              for (Index i = first; i < first + count; ++i) {
                double exponent = 0;
                for (Index j = 0; j < points_.columns; ++j) {
                  const double u =
                      (points_(i, j) - tile.coordinates[j * kTile + lane]) *
                      inverse[j];
                  exponent += 0.5 * u * u;
                }
                if (exponent >= best) continue;
                const double cost = -std::log(weight(i));
                if (cost < kLargestExponent)
                  best = std::min(best, exponent + cost);
              }
            },
            0, 0, leaves_);
    return best;
  }

 private:
  // Nodes are numbered in preorder; this one holds leaves `first` to `last`.
  template <typename Enter, typename Swap, typename Leaf>
  void descend(const Enter& enter, const Swap& right_first, const Leaf& leaf,
               Index node, Index first, Index last) const {
    if (!enter(node)) return;
    if (last - first == 1) {
      return leaf(first * kLeaf, std::min(kLeaf, points_.rows - first * kLeaf));
    }
    const Index middle = (first + last) / 2;
    const Index right = node + 2 * (middle - first);
    const bool swapped = right_first(node + 1, right);
    if (swapped) descend(enter, right_first, leaf, right, middle, last);
    descend(enter, right_first, leaf, node + 1, first, middle);
    if (!swapped) descend(enter, right_first, leaf, right, middle, last);
  }

  double distance(Index node, const Tile& tile, Index lane,
                  const Point& inverse) const {
    const Index dimensions = points_.columns;
    double exponent = 0;
    for (Index j = 0; j < dimensions; ++j) {
      const double at = tile.coordinates[j * kTile + lane];
      const Index slot = node * dimensions + j;
      const double u =
          std::max({low_[slot] - at, at - high_[slot], 0.0}) * inverse[j];
      exponent += 0.5 * u * u;
    }
    return exponent;
  }

  void measure(Index node, Index first, Index last);

  Indices order_;  // Empty where the rows keep their order.
  std::deque<Table> arranged_;
  View points_;
  Index leaves_;
  Doubles low_;
  Doubles high_;
};

// Flags the targets that are more than `radius` bandwidths from every row.
std::vector<int> far_from_rows(const View& points, const View& targets,
                               const Point& bandwidth, double radius);

}  // namespace tiltlik::kernel

#endif  // TILTLIK_KERNEL_TREE_H_
