// Local regression from panel sums. The moments are summed about one origin,
// and then moved to each target.
#include "kernel/local.h"
#include "kernel/panels.h"
#include "numeric/parallel.h"

namespace tiltlik::kernel {
namespace {

constexpr Index kTargetBlock = 1024;

// A search's panels, in bandwidths: as they are made, and the range over which
// they are kept. The error bound is about a hundred times the error.
constexpr double kSearchWidth = 1.7;
constexpr double kLeastSearchWidth = 1;
constexpr double kMostSearchWidth = 2.1;
constexpr double kSearchTolerance = 0.05;

// A row's position about the origin, in bandwidths.
Point offset_of(const View& points, Index row, const Point& origin,
                const Point& inverse) {
  Point offset{};
  for (Index j = 0; j < points.columns; ++j) {
    offset[j] = (points(row, j) - origin[j]) * inverse[j];
  }
  return offset;
}

// Each row's weight times each of its moments about the origin.
Table moment_weights(const LocalData& data, Index slopes, const Point& origin,
                     const Point& inverse) {
  const Index rows = data.points.rows;
  Table weights(rows, moment_count(slopes));
  std::copy_n(data.columns.data, rows, weights.column(0));
  for (Index a = 0; a <= slopes; ++a) {
    for (Index b = 0; a > 0 && b <= a; ++b) {
      const double* lower = weights.column(triangle(b, 0));
      const double* x = data.points.column(a - 1);
      double* out = weights.column(triangle(a, b));
      for (Index i = 0; i < rows; ++i) {
        out[i] = lower[i] * (x[i] - origin[a - 1]) * inverse[a - 1];
      }
    }
    for (Index i = 0; i < rows; ++i) {
      weights(i, response_slot(slopes) + a) =
          weights(i, triangle(a, 0)) * data.columns(i, 1);
    }
  }
  return weights;
}

// Moves row `t` of `sums` from the origin to the point `at`.
void recentre(const Table& sums, Index t, Index slopes, const Point& at,
              Moments& moments) {
  const Index response = response_slot(slopes);
  moments[0] = sums(t, 0);
  moments[response] = sums(t, response);
  for (Index a = 1; a <= slopes; ++a) {
    const double first = sums(t, triangle(a, 0));
    moments[triangle(a, 0)] = first - at[a - 1] * moments[0];
    moments[response + a] =
        sums(t, response + a) - at[a - 1] * moments[response];
    for (Index b = 1; b <= a; ++b) {
      moments[triangle(a, b)] = sums(t, triangle(a, b)) - at[b - 1] * first -
                                at[a - 1] * moments[triangle(b, 0)];
    }
  }
}

// The change in the fitted value, lever'(ds - dS coefficients).
double fit_change(const Moments& change, Index slopes, const LocalFits& fits,
                  Index t) {
  double total = 0;
  for (Index a = 0; a <= slopes; ++a) {
    double residual = change[response_slot(slopes) + a];
    for (Index b = 0; b <= slopes; ++b) {
      residual -= change[triangle(a, b)] * fits.coefficients(t, b);
    }
    total += fits.lever(t, a) * residual;
  }
  return total;
}

// For each label, its rows' total weight, and their total of weight times y.
Table label_totals(const View& columns) {
  Table totals(columns.rows + 1, 2);
  for (Index i = 0; i < columns.rows; ++i) {
    const auto label = static_cast<Index>(columns(i, 2));
    totals(label, 0) += columns(i, 0);
    totals(label, 1) += columns(i, 0) * columns(i, 1);
  }
  return totals;
}

}  // namespace

// Null if the panels would not fit in memory.
std::shared_ptr<const LocalRegression::Field> LocalRegression::spread_moments(
    const LocalQuery& query) {
  const Index dimensions = data_.points.columns;
  Lattice lattice{central_point(data_.points), {}};
  bool suitable = query.searching && search_field_ != nullptr;
  for (Index j = 0; j < dimensions; ++j) {
    const double h = query.bandwidth[j];
    const auto width = [&](double most) {
      return std::clamp(2 * data_.spread[j], h / 8, most * h);
    };
    lattice.width[j] = width(query.searching ? kSearchWidth : kPanelWidth);
    if (!suitable) continue;
    const double kept = search_field_->panels.lattice().width[j];
    suitable = kept >= width(kLeastSearchWidth) && kept <= kMostSearchWidth * h;
  }
  if (suitable) return search_field_;
  search_field_.reset();
  Panels panels(data_.points, lattice);
  if (!panels.holds(moment_count(slopes()))) return nullptr;
  const Point inverse = reciprocal(query.bandwidth, dimensions);
  Table moments = panels.spread(
      moment_weights(data_, slopes(), lattice.origin, inverse).view());
  Doubles totals = panels.totals(data_.columns.data);
  auto field = std::make_shared<const Field>(
      Field{std::move(panels), inverse, std::move(moments), std::move(totals)});
  if (query.searching) search_field_ = field;
  return field;
}

Indices LocalRegression::fit_by_panels(const LocalQuery& query,
                                       LocalFits& fits) {
  const View& targets = query.targets;
  const Index dimensions = targets.columns;
  const Index columns = moment_count(slopes());
  const std::shared_ptr<const Field> field = spread_moments(query);
  if (!field) return all_rows(targets.rows);
  const Point& inverse = field->inverse;
  const Panels& from = field->panels;
  const Lattice& lattice = from.lattice();
  const Panels to(targets, lattice);
  if (!to.holds(columns)) return all_rows(targets.rows);
  const Transfer transfer(
      from, to, query.bandwidth,
      static_cast<double>(data_.points.rows * targets.rows) /
          static_cast<double>(columns));
  if (!transfer.affordable()) return all_rows(targets.rows);

  const auto each_target = [&](Index axis, const auto& use) {
    const Table sums = to.gather(
        transfer.apply(field->moments.view(), threads_, axis).view(), threads_);
    const Index blocks = blocks_of(targets.rows, kTargetBlock);
    parallel_for(blocks, threads_, [&](Index block, int) {
      const Index last = std::min((block + 1) * kTargetBlock, targets.rows);
      Moments moments{};
      for (Index t = block * kTargetBlock; t < last; ++t) {
        const Point at = offset_of(targets, t, lattice.origin, inverse);
        recentre(sums, t, slopes(), at, moments);
        use(t, at, moments);
      }
    });
  };

  const Doubles bounds = transfer.error_bounds(field->totals);
  const double tolerance = query.searching ? kSearchTolerance : kPanelTolerance;
  const bool leaving = query.left_out.columns > 0;
  const Table own = leaving ? label_totals(data_.columns) : Table();
  std::vector<char> settled(targets.rows);
  each_target(-1, [&](Index t, const Point& at, Moments& moments) {
    if (leaving) {
      const auto label = static_cast<Index>(query.left_out(t, 0));
      const double gone = 1 - query.left_out(t, 1);
      moments[0] -= gone * own(label, 0);
      moments[response_slot(slopes())] -= gone * own(label, 1);
    }
    const LocalSolution solution = solve_local(moments, slopes(), at);
    record(solution, t, fits);
    // The lever is 1 over the total weight, and larger for a one-sided fit.
    settled[t] = static_cast<char>(solution.full_rank &&
                                   bounds[to.panel_of(t)] * solution.lever[0] <=
                                       tolerance);
  });
  for (Index j = 0; query.gradient && j < dimensions; ++j) {
    each_target(j, [&](Index t, const Point&, const Moments& change) {
      fits.gradient(t, j) = fit_change(change, slopes(), fits, t);
    });
  }
  Indices left;
  for (Index t = 0; t < targets.rows; ++t) {
    if (settled[t] == 0) left.push_back(t);
  }
  return left;
}

}  // namespace tiltlik::kernel
