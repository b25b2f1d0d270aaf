#include "kernel/criterion.h"

#include <numeric>

#include "kernel/pair_loops.h"
#include "numeric/parallel.h"

namespace tiltlik::kernel {

Criterion::Criterion(const View& points, const View& weights, bool approximate,
                     int threads)
    : points_(points),
      weights_(weights),
      approximate_(approximate && points.columns <= kMaxPanelDimensions),
      threads_(threads),
      wide_(std::pow(0.5, 0.5 * static_cast<double>(points.columns))) {}

Evaluation Criterion::evaluate(const Point& bandwidth, bool gradient) {
  Evaluation result;
  if (approximate_ && by_panels(bandwidth, gradient, result)) return result;
  return exact(bandwidth);
}

Evaluation Criterion::exact(const Point& bandwidth) {
  const Index rows = points_.rows;
  const Index dimensions = points_.columns;
  const Point inverse = reciprocal(bandwidth, dimensions);
  if (!tree_) {
    auto tree = std::make_unique<Tree>(points_, inverse, rows);
    arranged_ = tree->arrange(weights_);
    tree_ = std::move(tree);
  }
  const Indices order = all_rows(rows);
  // The wider kernel has fallen to exp(-40) here.
  Lanes limit{};
  limit.fill(80);
  const Index tiles = blocks_of(rows, kTile);
  Table parts(dimensions + 1, tiles);
  parallel_for(
      tiles, threads_for(rows * rows / 2, threads_), [&](Index k, int) {
        const Index start = k * kTile;
        const Tile tile(tree_->points(), &order[start], rows - start);
        std::array<double, 3 * kTile> lane_weights{};
        for (Index f = 0; f < 3; ++f) {
          std::copy_n(arranged_.column(f) + start, tile.count,
                      &lane_weights[f * kTile]);
        }
        // The sum is symmetric: later leaves count twice, and earlier ones
        // never.
        const Index own = start - start % kLeaf;
        std::array<double, (kMaxDimensions + 1) * kTile> once{};
        auto twice = once;
        tree_->visit(tile, inverse, limit, [&](Index first, Index count) {
          if (first < own) return;
          add_criterion({tree_->points(), first, count, tile.coordinates.data(),
                         inverse.data()},
                        arranged_, lane_weights.data(), wide_,
                        first == own ? once.data() : twice.data());
        });
        for (Index slot = 0; slot < (dimensions + 1) * kTile; ++slot) {
          parts(slot / kTile, k) += once[slot] + 2 * twice[slot];
        }
      });
  Evaluation result;
  for (Index k = 0; k < tiles; ++k) {
    result.value += parts(0, k);
    for (Index j = 0; j < dimensions; ++j) {
      result.gradient[j] += parts(j + 1, k);
    }
  }
  return result;
}

// Panels serve any bandwidth from 2/3 of their width up. Narrow ones cost more
// to transfer, but in one dimension so little that they save spreading again.
bool Criterion::prepare_panels(const Point& bandwidth) {
  const bool line = points_.columns == 1;
  bool suitable = panels_ != nullptr;
  for (Index j = 0; suitable && j < points_.columns; ++j) {
    const double width = panels_->lattice().width[j] / bandwidth[j];
    suitable = width <= 1.5 && width >= (line ? 0.2 : 0.6);
  }
  if (suitable) return true;
  panels_.reset();
  field_ = Table();
  Lattice lattice{central_point(points_), bandwidth};
  for (double& width : lattice.width) width *= line ? 0.3 : kPanelWidth;
  auto panels = std::make_unique<Panels>(points_, lattice);
  if (!panels->holds(3)) return false;
  field_ = panels->spread(weights_);
  panels_ = std::move(panels);
  return true;
}

bool Criterion::by_panels(const Point& bandwidth, bool gradient,
                          Evaluation& result) {
  if (!prepare_panels(bandwidth)) return false;
  const Index dimensions = points_.columns;
  const double budget = static_cast<double>(points_.rows * points_.rows) /
                        static_cast<double>(4 * (dimensions + 1));
  const View field = field_.view();
  const auto add_term = [&](double stretch, Index left, Index right,
                            double factor) {
    Point stretched = bandwidth;
    for (double& value : stretched) value *= stretch;
    const Transfer transfer(*panels_, *panels_, stretched, budget);
    if (!transfer.affordable()) return false;
    parallel_for(gradient ? dimensions + 1 : 1, threads_, [&](Index task, int) {
      const Table moved = transfer.apply(field.slice(right, 1), 1, task - 1);
      (task == 0 ? result.value : result.gradient[task - 1]) +=
          factor * std::inner_product(field.column(left),
                                      field.column(left + 1), moved.view().data,
                                      0.0);
    });
    return true;
  };
  return add_term(std::sqrt(2.0), 0, 0, wide_) && add_term(1, 1, 2, -2);
}

}  // namespace tiltlik::kernel
