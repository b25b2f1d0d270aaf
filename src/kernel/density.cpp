#include "kernel/density.h"

#include "kernel/pair_loops.h"
#include "kernel/panels.h"
#include "kernel/tree.h"
#include "numeric/parallel.h"

namespace tiltlik::kernel {
namespace {

using Groups = std::vector<DensityGroup>;

void copy_lanes(const Tile& tile, const Doubles& sums, Table& out) {
  for (Index f = 0; f < out.view().columns; ++f) {
    for (Index lane = 0; lane < tile.count; ++lane) {
      out(tile.rows[lane], f) = sums[f * kTile + lane];
    }
  }
}

// Exact sums at the chosen targets, for all groups in one sweep over the pairs.
class ExactSweep {
 public:
  ExactSweep(const View& points, Groups groups, Shape shape, Index queries)
      : groups_(std::move(groups)),
        shape_(shape),
        widest_(reciprocal(groups_[0].bandwidth, points.columns)),
        tree_(points, widest_, queries) {
    for (DensityGroup& group : groups_) {
      group.weights = tree_.arrange(group.weights);
      group.root = tree_.arrange(group.root);
      inverses_.push_back(reciprocal(group.bandwidth, points.columns));
      for (Index j = 0; j < points.columns; ++j) {
        widest_[j] = std::min(widest_[j], inverses_.back()[j]);
      }
    }
  }

  // With `shifted`, each sum is taken relative to its largest term.
  void run(const View& targets, const Indices& rows, bool shifted, int threads,
           DensitySums& result) const {
    const Indices order = spatial_order(targets, rows, widest_, kTile);
    threads = threads_for(size_of(order) * tree_.points().rows, threads);
    parallel_for(blocks_of(size_of(order), kTile), threads, [&](Index k, int) {
      const Tile tile(targets, &order[k * kTile], size_of(order) - k * kTile);
      sum_tile(tile, shifted, result);
    });
  }

 private:
  Lanes find_shift(const Tile& tile, Index g) const {
    const auto mass = [&](Index i) { return groups_[g].weights(i, 0); };
    Lanes shift{};
    for (Index lane = 0; lane < tile.count; ++lane) {
      const double least = tree_.nearest(tile, lane, inverses_[g], mass);
      if (least < kInfinity) shift[lane] = least;
    }
    return shift;
  }

  void sum_tile(const Tile& tile, bool shifted, DensitySums& result) const {
    const Index count = size_of(groups_);
    const bool products = groups_[0].root.columns > 0;
    const double support = 2.5 * static_cast<double>(tree_.points().columns);
    std::vector<Lanes> shifts(count);
    std::vector<Doubles> sums(count);
    Lanes limit{};
    limit.fill(shape_ == Shape::kGaussian ? kReach : support);
    for (Index g = 0; g < count; ++g) {
      sums[g].resize(groups_[g].weights.columns * kTile);
      if (shifted) shifts[g] = find_shift(tile, g);
      for (Index lane = 0; shifted && lane < tile.count; ++lane) {
        limit[lane] =
            std::max(limit[lane], 1.000001 * shifts[g][lane] + kReach);
        result.shift(tile.rows[lane], g) = shifts[g][lane];
      }
    }
    struct alignas(64) Aligned {
      Block values;
    };
    Aligned block;
    Aligned roots;
    const bool widening = result.wide.view().columns > 0;
    Doubles wide(result.wide.view().columns * kTile);
    // The kernel that is computed is then the wider one.
    std::vector<Point> inverses = inverses_;
    for (Index g = 0; widening && g < count; ++g) {
      for (double& inverse : inverses[g]) inverse *= std::sqrt(0.5);
      for (double& shift : shifts[g]) shift /= 2;
    }
    std::vector<Aligned> rooted(products ? count : 0);
    Doubles crossed(result.products.view().columns * kTile);
    tree_.visit(tile, widest_, limit, [&](Index first, Index rows) {
      if (first % (64 * kLeaf) == 0 || count > 16) check_interrupt();
      for (Index a = 0; a < count; ++a) {
        const Pairs pairs{tree_.points(), first, rows, tile.coordinates.data(),
                          inverses[a].data()};
        if (a == 0 || shifted || inverses_[a] != inverses_[a - 1]) {
          fill_kernel(pairs, shape_, shifts[a].data(),
                      (widening ? roots : block).values.data());
        }
        if (widening) {
          add_and_square(roots.values.data(), groups_[a].weights.data + first,
                         rows, &wide[a * kTile], block.values.data());
        }
        add_weighted(pairs, block.values.data(), groups_[a].weights,
                     sums[a].data());
        if (!products) continue;
        if (count == 1) {
          add_squares(block.values.data(), groups_[a].root.data + first, rows,
                      crossed.data());
          continue;
        }
        scale_rows(block.values.data(), groups_[a].root.data + first, rows,
                   rooted[a].values.data());
        for (Index b = 0; b <= a; ++b) {
          add_product(rooted[a].values.data(), rooted[b].values.data(), rows,
                      &crossed[(a * (a + 1) / 2 + b) * kTile]);
        }
      }
    });
    for (Index g = 0; g < count; ++g) copy_lanes(tile, sums[g], result.sums[g]);
    copy_lanes(tile, crossed, result.products);
    copy_lanes(tile, wide, result.wide);
  }

  Groups groups_;
  Shape shape_;
  Point widest_;
  Tree tree_;
  std::vector<Point> inverses_;
};

// The product of two Gaussians is a Gaussian, so panels serve it too.
bool panel_products(const Panels& from, const Panels& to, const Groups& groups,
                    double budget, int threads, Table& products) {
  const Index rows = groups[0].root.rows;
  const Index targets = products.view().rows;
  Table weights(rows, 1);
  for (Index a = 0; a < size_of(groups); ++a) {
    for (Index b = 0; b <= a; ++b) {
      Point bandwidth{};
      for (Index j = 0; j < from.dimensions(); ++j) {
        bandwidth[j] = 1 / std::hypot(1 / groups[a].bandwidth[j],
                                      1 / groups[b].bandwidth[j]);
      }
      const Transfer transfer(from, to, bandwidth, budget);
      if (!transfer.affordable()) return false;
      for (Index i = 0; i < rows; ++i) {
        weights(i, 0) = groups[a].root(i, 0) * groups[b].root(i, 0);
      }
      const Table field = transfer.apply(from.spread(weights.view()).view(), 1);
      const Table sums = to.gather(field.view(), threads);
      std::copy_n(sums.view().data, targets,
                  products.column(a * (a + 1) / 2 + b));
    }
  }
  return true;
}

// Returns the targets that still need exact sums.
Indices panel_sums(const View& points, const View& targets,
                   const Groups& groups, int threads, DensitySums& result) {
  Lattice lattice{central_point(points), {}};
  lattice.width.fill(kInfinity);
  for (const DensityGroup& group : groups) {
    for (Index j = 0; j < points.columns; ++j) {
      lattice.width[j] =
          std::min(lattice.width[j], kPanelWidth * group.bandwidth[j]);
    }
  }
  const Panels from(points, lattice);
  const Panels to(targets, lattice);
  const Index columns = groups[0].weights.columns;
  if (!from.holds(columns) || !to.holds(columns)) return all_rows(targets.rows);
  const double budget = static_cast<double>(points.rows * targets.rows) /
                        static_cast<double>(columns + 1);
  std::vector<bool> rough(targets.rows);
  for (Index g = 0; g < size_of(groups); ++g) {
    const Transfer transfer(from, to, groups[g].bandwidth, budget);
    if (!transfer.affordable()) return all_rows(targets.rows);
    const Table field =
        transfer.apply(from.spread(groups[g].weights).view(), threads);
    result.sums[g] = to.gather(field.view(), threads);
    const Doubles bounds =
        transfer.error_bounds(from.totals(groups[g].weights.data));
    for (Index t = 0; t < targets.rows; ++t) {
      const double bound = bounds[to.panel_of(t)];
      if (!(bound <= kPanelTolerance * (result.sums[g](t, 0) - bound))) {
        rough[t] = true;
      }
    }
  }
  if (groups[0].root.columns > 0 &&
      !panel_products(from, to, groups, budget, threads, result.products)) {
    return all_rows(targets.rows);
  }
  Indices left;
  for (Index t = 0; t < targets.rows; ++t) {
    if (rough[t]) left.push_back(t);
  }
  return left;
}

}  // namespace

DensitySums density_sums(const View& points, const View& targets,
                         const Groups& groups, Shape shape, bool approximate,
                         int threads) {
  const Index count = size_of(groups);
  DensitySums result;
  result.shift = Table(targets.rows, count);
  result.products =
      Table(targets.rows, groups[0].root.columns * count * (count + 1) / 2);
  for (const DensityGroup& group : groups) {
    result.sums.emplace_back(targets.rows, group.weights.columns);
  }
  if (!approximate && shape == Shape::kGaussian && groups[0].root.columns > 0) {
    result.wide = Table(targets.rows, count);
  }
  const Indices left =
      approximate && shape == Shape::kGaussian &&
              points.columns <= kMaxPanelDimensions
          ? panel_sums(points, targets, groups, threads, result)
          : all_rows(targets.rows);
  result.approximated = targets.rows - size_of(left);
  if (left.empty()) return result;

  const ExactSweep sweep(points, groups, shape, size_of(left));
  sweep.run(targets, left, false, threads, result);
  if (shape != Shape::kGaussian) return result;
  Indices faint;
  for (const Index t : left) {
    if (std::any_of(result.sums.begin(), result.sums.end(),
                    [t](const Table& sums) { return sums(t, 0) < kFaint; })) {
      faint.push_back(t);
    }
  }
  sweep.run(targets, faint, true, threads, result);
  return result;
}

void kernel_values(const View& points, const View& targets,
                   const Point& bandwidth, Shape shape, const double* shift,
                   double* out) {
  const Point inverse = reciprocal(bandwidth, points.columns);
  const Indices order = all_rows(targets.rows);
  Block block;
  for (Index start = 0; start < targets.rows; start += kTile) {
    check_interrupt();
    const Tile tile(targets, &order[start], targets.rows - start);
    Lanes shifts{};
    std::copy_n(shift + start, tile.count, shifts.begin());
    for (Index first = 0; first < points.rows; first += kLeaf) {
      const Index rows = std::min(kLeaf, points.rows - first);
      fill_kernel(
          {points, first, rows, tile.coordinates.data(), inverse.data()}, shape,
          shifts.data(), block.data());
      for (Index lane = 0; lane < tile.count; ++lane) {
        double* column = out + (start + lane) * points.rows + first;
        for (Index i = 0; i < rows; ++i) column[i] = block[i * kTile + lane];
      }
    }
  }
}

}  // namespace tiltlik::kernel
