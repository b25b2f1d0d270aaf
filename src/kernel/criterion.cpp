#include "kernel/criterion.h"

#include <numeric>

#include "kernel/pair_loops.h"
#include "numeric/parallel.h"

namespace tiltlik::kernel {

Criterion::Criterion(const CriterionData& data, bool approximate, int threads)
    : points_(data.points),
      approximate_(approximate && points_.columns <= kMaxPanelDimensions),
      validating_(data.groups != nullptr),
      threads_(threads),
      wide_(std::pow(0.5, 0.5 * static_cast<double>(points_.columns))),
      sources_(data.sources),
      held_(points_.rows) {
  const Index rows = points_.rows - size_of(sources_);
  const auto with_images = [&](Doubles& values) {
    for (const Index source : sources_) values.push_back(values[source]);
  };
  weights_ = {data.masses};
  if (!sources_.empty()) {
    masses_.assign(data.masses, data.masses + rows);
    mirrored_ = masses_;
    masses_.resize(points_.rows);
    with_images(mirrored_);
    weights_ = {masses_.data(), mirrored_.data()};
  }
  roles_[kMirrored] = roles_[kHeld] = roles_[kPartner] = size_of(weights_) - 1;
  if (!validating_) return;
  weigh_rows(data, rows);
  roles_[kHeld] = size_of(weights_);
  weights_.push_back(held_.data());
  if (!data.own) return;
  with_images(own_);
  roles_[kPartner] = size_of(weights_);
  weights_.push_back(own_.data());
}

void Criterion::weigh_rows(const CriterionData& data, Index rows) {
  double size = 0;
  for (Index i = 0; i < rows; ++i) {
    held_[i] = static_cast<double>(data.groups[i] == data.group) *
               (data.weights != nullptr ? data.weights[i] : 1);
    size += held_[i];
  }
  if (data.own) {
    own_.assign(held_.begin(), held_.begin() + rows);
    for (double& share : own_) share /= size;
  }
  const double* partner = data.own ? own_.data() : data.masses;
  Doubles totals(data.sets != nullptr ? rows : 0);
  for (Index i = 0; i < size_of(totals); ++i) {
    totals[data.sets[i] - 1] += partner[i];
  }
  const auto gone = [&](Index i) {
    const double one = data.inflation * partner[i] /
                       (data.counts != nullptr ? data.counts[i] : 1);
    return data.sets != nullptr ? std::max(totals[data.sets[i] - 1], one) : one;
  };
  double left_out = 0;
  for (Index i = 0; i < rows; ++i) {
    const double share = gone(i);
    held_[i] = share > 1 - 1e-8 ? 0 : held_[i] / (size * (1 - share));
    left_out += held_[i] * share;
  }
  left_out_ = left_out;
  for (const Index source : sources_) {
    image_left_out_.push_back(held_[source] * gone(source));
  }
}

Evaluation Criterion::evaluate(const Point& bandwidth, Derivatives wanted) {
  Evaluation result;
  if (!approximate_ || !by_panels(bandwidth, wanted, result)) {
    result = exact(bandwidth, wanted);
  }
  result.value += 2 * left_out_;
  leave_out_images(bandwidth, result);
  return result;
}

void Criterion::leave_out_images(const Point& bandwidth,
                                 Evaluation& result) const {
  const Index first = points_.rows - size_of(sources_);
  for (Index m = 0; m < size_of(image_left_out_); ++m) {
    Point u{};
    double squares = 0;
    for (Index j = 0; j < points_.columns; ++j) {
      u[j] = (points_(first + m, j) - points_(sources_[m], j)) / bandwidth[j];
      squares += u[j] * u[j];
    }
    const double term = 2 * image_left_out_[m] * std::exp(-0.5 * squares);
    result.value += term;
    Index slot = points_.columns;
    for (Index a = 0; a < points_.columns; ++a) {
      result.gradient[a] += term * u[a] * u[a];
      for (Index b = 0; b < a; ++b) {
        result.gradient[slot++] += term * u[a] * u[b];
      }
    }
  }
}

Evaluation Criterion::exact(const Point& bandwidth, Derivatives wanted) {
  const Index rows = points_.rows;
  const Index dimensions = points_.columns;
  const Point inverse = reciprocal(bandwidth, dimensions);
  if (!tree_) {
    auto tree = std::make_unique<Tree>(points_, inverse, rows);
    Columns columns;
    for (const double* column : weights_) {
      columns.push_back(tree->arrange({column, rows, 1}).data);
    }
    arranged_.clear();
    for (const Index role : roles_) arranged_.push_back(columns[role]);
    if (!validating_) arranged_[kHeld] = held_.data();
    tree_ = std::move(tree);
  }
  const Indices order = all_rows(rows);
  // The wider kernel has fallen to exp(-40) here.
  Lanes limit{};
  limit.fill(80);
  const Index tiles = blocks_of(rows, kTile);
  const Index moments = derivative_count(wanted, dimensions);
  Table parts(moments + 1, tiles);
  parallel_for(
      tiles, threads_for(rows * rows / 2, threads_), [&](Index k, int) {
        const Index start = k * kTile;
        const Tile tile(tree_->points(), &order[start], rows - start);
        std::array<double, kRoles * kTile> lane_weights{};
        for (Index f = 0; f < kRoles; ++f) {
          std::copy_n(arranged_[f] + start, tile.count,
                      &lane_weights[f * kTile]);
        }
        // The sum is symmetric: later leaves count twice, and earlier ones
        // never.
        const Index own = start - start % kLeaf;
        std::array<double, (kMaxDerivatives + 1) * kTile> once{};
        auto twice = once;
        tree_->visit(tile, inverse, limit, [&](Index first, Index count) {
          if (first < own) return;
          add_criterion({tree_->points(), first, count, tile.coordinates.data(),
                         inverse.data()},
                        arranged_, lane_weights.data(), wide_, moments,
                        first == own ? once.data() : twice.data());
        });
        for (Index slot = 0; slot < (moments + 1) * kTile; ++slot) {
          parts(slot / kTile, k) += once[slot] + 2 * twice[slot];
        }
      });
  Evaluation result;
  for (Index k = 0; k < tiles; ++k) {
    result.value += parts(0, k);
    for (Index j = 0; j < moments; ++j) {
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

bool Criterion::by_panels(const Point& bandwidth, Derivatives wanted,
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
    const Index tasks = derivative_count(wanted, dimensions) + 1;
    parallel_for(tasks, threads_, [&](Index task, int) {
      // After the axes come their pairs: (1, 0), (2, 0) and (2, 1).
      const Index pair = task - dimensions;
      const Table moved =
          pair > 0
              ? transfer.apply(field.slice(right, 1), 1, pair / 2 + 1, pair / 3)
              : transfer.apply(field.slice(right, 1), 1, task - 1);
      (task == 0 ? result.value : result.gradient[task - 1]) +=
          factor * std::inner_product(field.column(left),
                                      field.column(left + 1), moved.view().data,
                                      0.0);
    });
    return true;
  };
  return add_term(std::sqrt(2.0), roles_[kMasses], roles_[kMirrored], wide_) &&
         (!validating_ || add_term(1, roles_[kHeld], roles_[kPartner], -2));
}

}  // namespace tiltlik::kernel
