#include "kernel/tree.h"

#include <utility>

#include "numeric/arrays.h"
#include "numeric/parallel.h"

namespace tiltlik::kernel {
namespace {

using Keyed = std::pair<double, Index>;

// Halves the rows along their longest side, at a multiple of `run`.
void split(const View& points, const Point& inverse, Index run, Keyed* rows,
           Index count) {
  if (count <= run) return;
  if (count > 10000) check_interrupt();
  Index axis = 0;
  double longest = -1;
  for (Index j = 0; j < points.columns; ++j) {
    double low = kInfinity;
    double high = -kInfinity;
    for (Index i = 0; i < count; i += 1 + count / 64) {
      low = std::min(low, points(rows[i].second, j));
      high = std::max(high, points(rows[i].second, j));
    }
    if ((high - low) * inverse[j] > longest) {
      longest = (high - low) * inverse[j];
      axis = j;
    }
  }
  for (Index i = 0; i < count; ++i) {
    rows[i].first = points(rows[i].second, axis);
  }
  const Index half = blocks_of(count, run) / 2 * run;
  std::nth_element(
      rows, rows + half, rows + count,
      [](const Keyed& a, const Keyed& b) { return a.first < b.first; });
  split(points, inverse, run, rows, half);
  split(points, inverse, run, rows + half, count - half);
}

}  // namespace

Tile::Tile(const View& points, const Index* chosen, Index available)
    : count(std::min(available, kTile)) {
  for (Index lane = 0; lane < kTile; ++lane) {
    rows[lane] = chosen[std::min(lane, count - 1)];
    for (Index j = 0; j < points.columns; ++j) {
      coordinates[j * kTile + lane] = points(rows[lane], j);
    }
  }
}

Indices spatial_order(const View& points, Indices rows, const Point& inverse,
                      Index run) {
  std::vector<Keyed> keyed(rows.size());
  for (Index i = 0; i < size_of(rows); ++i) keyed[i].second = rows[i];
  split(points, inverse, run, keyed.data(), size_of(rows));
  for (Index i = 0; i < size_of(rows); ++i) rows[i] = keyed[i].second;
  return rows;
}

Tree::Tree(const View& points, const Point& inverse, Index queries)
    : leaves_(blocks_of(points.rows, kLeaf)),
      low_(2 * leaves_ * points.columns),
      high_(low_.size()) {
  if (queries > 8 * kTile) {
    order_ = spatial_order(points, all_rows(points.rows), inverse, kLeaf);
  }
  points_ = arrange(points);
  measure(0, 0, leaves_);
}

View Tree::arrange(const View& columns) {
  if (order_.empty()) return columns;
  Table& copy = arranged_.emplace_back(columns.rows, columns.columns);
  for (Index j = 0; j < columns.columns; ++j) {
    check_interrupt();
    for (Index i = 0; i < columns.rows; ++i) copy(i, j) = columns(order_[i], j);
  }
  return copy.view();
}

void Tree::measure(Index node, Index first, Index last) {
  const Index dimensions = points_.columns;
  if (last - first == 1) {
    const Index count = std::min(kLeaf, points_.rows - first * kLeaf);
    for (Index j = 0; j < dimensions; ++j) {
      const Range range = array_range(points_.column(j) + first * kLeaf, count);
      low_[node * dimensions + j] = range.low;
      high_[node * dimensions + j] = range.high;
    }
    return;
  }
  const Index middle = (first + last) / 2;
  const Index right = node + 2 * (middle - first);
  measure(node + 1, first, middle);
  measure(right, middle, last);
  for (Index j = 0; j < dimensions; ++j) {
    const Index a = (node + 1) * dimensions + j;
    const Index b = right * dimensions + j;
    low_[node * dimensions + j] = std::min(low_[a], low_[b]);
    high_[node * dimensions + j] = std::max(high_[a], high_[b]);
  }
}

std::vector<int> far_from_rows(const View& points, const View& targets,
                               const Point& bandwidth, double radius) {
  const Point inverse = reciprocal(bandwidth, points.columns);
  const Tree tree(points, inverse, targets.rows);
  const double limit = 0.5 * radius * radius;
  const auto unit = [](Index) { return 1.0; };
  std::vector<int> far(targets.rows);
  for (Index t = 0; t < targets.rows; ++t) {
    check_interrupt();
    const Tile tile(targets, &t, 1);
    far[t] = tree.nearest(tile, 0, inverse, unit, limit) > limit ? 1 : 0;
  }
  return far;
}

}  // namespace tiltlik::kernel
