#include "kernel/local.h"

#include "kernel/pair_loops.h"
#include "kernel/panels.h"
#include "numeric/parallel.h"

namespace tiltlik::kernel {

LocalRegression::LocalRegression(const LocalData& data, int threads)
    : data_(data), threads_(threads) {}

void LocalRegression::record(const LocalSolution& solution, Index target,
                             LocalFits& fits) const {
  for (Index a = 0; a <= slopes(); ++a) {
    fits.coefficients(target, a) = solution.coefficients[a];
    fits.lever(target, a) = solution.lever[a];
  }
}

LocalFits LocalRegression::fit(const LocalQuery& query, bool approximate) {
  const Index count = query.targets.rows;
  const Index dimensions = data_.points.columns;
  LocalFits fits{Table(count, slopes() + 1), Table(count, slopes() + 1),
                 Table(count, 1),
                 Table(count, query.gradient ? dimensions : 0)};
  Indices left = approximate && dimensions <= kMaxPanelDimensions
                     ? fit_by_panels(query, fits)
                     : all_rows(count);
  fits.approximated = count - size_of(left);
  if (left.empty()) return fits;

  const Point inverse = reciprocal(query.bandwidth, dimensions);
  if (!tree_) {
    auto tree = std::make_unique<Tree>(data_.points, inverse, count);
    arranged_ = tree->arrange(data_.columns);
    tree_ = std::move(tree);
  }
  left = spatial_order(query.targets, std::move(left), inverse, kTile);
  const int threads = threads_for(size_of(left) * data_.points.rows, threads_);
  parallel_for(blocks_of(size_of(left), kTile), threads, [&](Index k, int) {
    const Tile tile(query.targets, &left[k * kTile], size_of(left) - k * kTile);
    fit_tile(query, tile, fits);
  });
  return fits;
}

void LocalRegression::fit_tile(const LocalQuery& query, const Tile& tile,
                               LocalFits& fits) const {
  const Index dimensions = data_.points.columns;
  const Point inverse = reciprocal(query.bandwidth, dimensions);
  const double* weights = arranged_.column(0);
  const double* y = arranged_.column(1);
  const double* labels = arranged_.column(2);
  const bool leaving = query.left_out.columns > 0;
  Lanes own{};
  Lanes kept{};
  own.fill(-1);
  for (Index lane = 0; leaving && lane < kTile; ++lane) {
    own[lane] = query.left_out(tile.rows[lane], 0);
    kept[lane] = query.left_out(tile.rows[lane], 1);
  }
  Lanes shift{};
  Lanes limit{};
  limit.fill(kReach);
  alignas(64) Block block;
  const auto sweep = [&](const auto& add) {
    tree_->visit(tile, inverse, limit, [&](Index first, Index count) {
      const Pairs pairs{tree_->points(), first, count, tile.coordinates.data(),
                        inverse.data()};
      fill_kernel(pairs, Shape::kGaussian, shift.data(), block.data());
      scale_rows(block.data(), weights + first, count, block.data());
      if (leaving) {
        leave_out(labels + first, count, own.data(), kept.data(), block.data());
      }
      add(pairs);
    });
  };
  Doubles sums;
  const auto sum_moments = [&] {
    sums.assign(moment_count(slopes()) * kTile, 0);
    sweep([&](const Pairs& pairs) {
      add_moments(pairs, block.data(), y + pairs.first, slopes(), sums.data());
    });
  };
  sum_moments();

  bool faint = false;
  for (Index lane = 0; lane < tile.count; ++lane) {
    if (sums[lane] >= kFaint) continue;
    const double least = tree_->nearest(tile, lane, inverse, [&](Index i) {
      return labels[i] == own[lane] ? kept[lane] * weights[i] : weights[i];
    });
    if (least == kInfinity) continue;
    shift[lane] = least;
    limit[lane] = 1.000001 * least + kReach;
    faint = true;
  }
  if (faint) sum_moments();

  std::array<double, (kMaxDimensions + 1) * kTile> coefficients{};
  auto lever = coefficients;
  for (Index lane = 0; lane < tile.count; ++lane) {
    Moments moments{};
    for (Index slot = 0; slot < moment_count(slopes()); ++slot) {
      moments[slot] = sums[slot * kTile + lane];
    }
    const LocalSolution solution = solve_local(moments, slopes());
    record(solution, tile.rows[lane], fits);
    fits.shift(tile.rows[lane], 0) = shift[lane];
    for (Index a = 0; a <= slopes(); ++a) {
      coefficients[a * kTile + lane] = solution.coefficients[a];
      lever[a * kTile + lane] = solution.lever[a];
    }
  }
  if (!query.gradient) return;

  sums.assign(dimensions * kTile, 0);
  sweep([&](const Pairs& pairs) {
    add_fit_gradient(pairs, block.data(), y + pairs.first, slopes(),
                     coefficients.data(), lever.data(), sums.data());
  });
  for (Index j = 0; j < dimensions; ++j) {
    for (Index lane = 0; lane < tile.count; ++lane) {
      fits.gradient(tile.rows[lane], j) = sums[j * kTile + lane];
    }
  }
}

}  // namespace tiltlik::kernel
