#include "kernel/criterion.h"

#include <numeric>

#include "kernel/pair_loops.h"
#include "numeric/parallel.h"

namespace tiltlik::kernel {

Criterion::Criterion(const CriterionData& data, bool approximate, int threads)
    : points_(data.points),
      approximate_(approximate && points_.columns <= kMaxPanelDimensions),
      threads_(threads),
      wide_(std::pow(0.5, 0.5 * static_cast<double>(points_.columns))) {
  weigh_rows(data);
}

void Criterion::weigh_rows(const CriterionData& data) {
  const Index rows = points_.rows;
  const auto count = [&](Index i) {
    return data.counts != nullptr ? data.counts[i] : 1;
  };
  double size = 0;
  held_.reserve(rows);
  for (Index i = 0; i < rows; ++i) {
    held_.push_back(static_cast<double>(data.groups[i] == data.group) *
                    count(i));
    size += held_.back();
  }
  weights_ = {data.masses, held_.data()};
  if (data.own) {
    own_ = held_;
    for (double& share : own_) share /= size;
    weights_.push_back(own_.data());
  }
  const double* partner = data.own ? own_.data() : data.masses;
  Doubles totals(data.sets != nullptr ? rows : 0);
  for (Index i = 0; i < size_of(totals); ++i) {
    totals[data.sets[i] - 1] += partner[i];
  }
  double left_out = 0;
  for (Index i = 0; i < rows; ++i) {
    const double gone =
        data.sets != nullptr ? totals[data.sets[i] - 1] : partner[i] / count(i);
    held_[i] = gone > 1 - 1e-8 ? 0 : held_[i] / (size * (1 - gone));
    left_out += held_[i] * gone;
  }
  left_out_ = left_out;
}

Evaluation Criterion::evaluate(const Point& bandwidth, bool gradient) {
  Evaluation result;
  if (!approximate_ || !by_panels(bandwidth, gradient, result)) {
    result = exact(bandwidth);
  }
  result.value += 2 * left_out_;
  return result;
}

Evaluation Criterion::exact(const Point& bandwidth) {
  const Index rows = points_.rows;
  const Index dimensions = points_.columns;
  const Point inverse = reciprocal(bandwidth, dimensions);
  if (!tree_) {
    auto tree = std::make_unique<Tree>(points_, inverse, rows);
    arranged_.clear();
    for (const double* column : weights_) {
      arranged_.push_back(tree->arrange({column, rows, 1}).data);
    }
    if (own_.empty()) arranged_.push_back(arranged_[0]);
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
          std::copy_n(arranged_[f] + start, tile.count,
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

std::unique_ptr<Criterion::Field> Criterion::spread_rows(
    const Lattice& lattice) const {
  Panels panels(points_, lattice);
  if (!panels.holds(size_of(weights_))) return nullptr;
  Table values = panels.spread(weights_);
  return std::make_unique<Field>(Field{std::move(panels), std::move(values)});
}

// On a line the rows are spread once, over panels fine enough for a whole
// search, and their nodes then stand in for them. That loses nothing where each
// wider panel is made of whole fine ones.
bool Criterion::prepare_line(double bandwidth) {
  constexpr double kFineness = 64;
  constexpr double kWidest = 0.8;
  if (!fine_ || fine_->panels.lattice().width[0] > kWidest * bandwidth) {
    field_.reset();
    Lattice lattice{central_point(points_), {bandwidth / kFineness}};
    lattice.extent *= kFineness;
    fine_ = spread_rows(lattice);
    if (!fine_) return false;
    fine_nodes_ = fine_->panels.node_positions();
  }
  const double unit = fine_->panels.lattice().width[0];
  const double merged = std::exp2(std::ilogb(kWidest * bandwidth / unit));
  if (field_ && field_->panels.lattice().width[0] == merged) return true;
  Panels panels({fine_nodes_.data(), size_of(fine_nodes_), 1},
                {{0}, {merged}, kInfinity});
  Table values = panels.spread(fine_->values.view());
  field_ = std::make_unique<Field>(Field{std::move(panels), std::move(values)});
  return true;
}

// Panels serve any bandwidth from 2/3 of their width up, but narrow ones cost
// more to transfer.
bool Criterion::prepare_field(const Point& bandwidth) {
  if (points_.columns == 1) return prepare_line(bandwidth[0]);
  bool suitable = field_ != nullptr;
  for (Index j = 0; suitable && j < points_.columns; ++j) {
    const double width = field_->panels.lattice().width[j] / bandwidth[j];
    suitable = width <= 1.5 && width >= 0.6;
  }
  if (suitable) return true;
  field_.reset();
  Lattice lattice{central_point(points_), bandwidth};
  for (double& width : lattice.width) width *= kPanelWidth;
  field_ = spread_rows(lattice);
  return field_ != nullptr;
}

bool Criterion::by_panels(const Point& bandwidth, bool gradient,
                          Evaluation& result) {
  if (!prepare_field(bandwidth)) return false;
  const Index dimensions = points_.columns;
  const double budget = static_cast<double>(points_.rows * points_.rows) /
                        static_cast<double>(4 * (dimensions + 1));
  const Panels& panels = field_->panels;
  const View field = field_->values.view();
  // A line's panels are measured in fine ones.
  const double unit = fine_ ? fine_->panels.lattice().width[0] : 1;
  const auto add_term = [&](double stretch, Index left, Index right,
                            double factor) {
    Point stretched = bandwidth;
    for (double& value : stretched) value *= stretch / unit;
    const Transfer transfer(panels, panels, stretched, budget);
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
  return add_term(std::sqrt(2.0), 0, 0, wide_) &&
         add_term(1, 1, own_.empty() ? 0 : 2, -2);
}

}  // namespace tiltlik::kernel
