#include "bind_drm.h"
#include "kernel/criterion.h"
#include "kernel/density.h"
#include "kernel/local.h"
#include "kernel/spacing.h"
#include "numeric/parallel.h"

using namespace tiltlik;
using namespace tiltlik::kernel;

namespace {

// Views a double matrix, or a vector as one column. Nothing is converted, since
// a converted copy would not outlive this call.
View columns_of(SEXP x) {
  if (Rf_isNull(x) != 0) return {};
  if (TYPEOF(x) != REALSXP) Rcpp::stop("A matrix of doubles is needed.");
  return {REAL(x), Rf_nrows(x), Rf_ncols(x)};
}

Point point_of(const Rcpp::NumericVector& values) {
  if (values.size() > kMaxDimensions) Rcpp::stop("Too many dimensions.");
  Point point{};
  std::copy(values.begin(), values.end(), point.begin());
  return point;
}

Shape shape_of(bool gaussian) {
  return gaussian ? Shape::kGaussian : Shape::kEpanechnikov;
}

Rcpp::NumericMatrix matrix_of(const Table& table) {
  const View values = table.view();
  return {static_cast<int>(values.rows), static_cast<int>(values.columns),
          values.data};
}

// Group k's masses, and then the weights of its covariance's sums. The masses
// are left out where they would repeat the next column, as they do unless the
// tilt has no free scale.
Table covariance_weights(const drm::Influence& influence, Index k,
                         const double* masses) {
  const Index rows = influence.sample.rows;
  const Index first = influence.exact_masses.size() > 0 ? 1 : 0;
  Table weights(rows, first + 1 + influence.sample.parameters());
  std::copy_n(masses, first * rows, weights.column(0));
  influence.write_sum_weights(k, weights.column(first));
  return weights;
}

// density_sums() with the weights and products that covariances need. Where
// the weights are many, they are made and summed for one group at a time.
template <typename Sum>
DensitySums covariance_sums(const drm::Influence& influence,
                            const Indices& groups,
                            std::vector<DensityGroup> parts, const Sum& sum) {
  const drm::Sample& sample = influence.sample;
  const Index count = size_of(groups);
  const bool together = count == 1 || count * sample.parameters() <= 32;
  Table roots(sample.rows, count);
  std::vector<Table> weights(count);
  for (Index g = 0; g < count; ++g) {
    for (Index i = 0; i < sample.rows; ++i) {
      roots(i, g) = influence.masses(groups[g], i) / std::sqrt(sample.count(i));
    }
    parts[g].root = roots.view().slice(g, 1);
    if (!together) continue;
    weights[g] =
        covariance_weights(influence, groups[g], parts[g].weights.data);
    parts[g].weights = weights[g].view();
  }
  DensitySums result = sum(parts);
  for (Index g = 0; !together && g < count; ++g) {
    const Table all =
        covariance_weights(influence, groups[g], parts[g].weights.data);
    DensitySums own = sum({{parts[g].bandwidth, all.view(), {}}});
    for (Index t = 0; t < own.shift.view().rows; ++t) {
      const double factor = std::exp(result.shift(t, g) - own.shift(t, 0));
      for (Index f = 0; f < all.view().columns; ++f) {
        own.sums[0](t, f) *= factor;
      }
    }
    result.sums[g] = std::move(own.sums[0]);
  }
  return result;
}

// A column for each target, which holds its matrix, group by group.
Matrix density_covariances(const drm::Influence& influence,
                           const Indices& groups, const DensitySums& result) {
  const Index count = size_of(groups);
  drm::ExpectationSums expectation(influence, groups);
  Matrix sums(influence.sample.parameters() + 1, count);
  Matrix squares(count, count);
  Matrix covariances(count * count, result.shift.view().rows);
  const Index first = result.sums[0].view().columns - sums.rows();
  for (Index t = 0; t < covariances.cols(); ++t) {
    check_interrupt();
    for (Index a = 0; a < count; ++a) {
      for (Index j = 0; j < sums.rows(); ++j) {
        sums(j, a) = result.sums[a](t, first + j);
      }
      for (Index b = 0; b < count; ++b) {
        squares(a, b) = result.products(t, triangle(a, b));
      }
    }
    expectation.assign(sums, squares);
    std::copy_n(expectation.covariance().data(), count * count,
                covariances.col(t).data());
  }
  return covariances;
}

}  // namespace

// `masses` has a column for every group, and `bandwidths` for each of `groups`.
// `inputs` is from influence_inputs(), or NULL for no covariance.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_density(SEXP x, SEXP at, SEXP masses, SEXP bandwidths,
                       bool gaussian, bool approximate, SEXP inputs,
                       Rcpp::IntegerVector groups, int threads) {
  const Indices positions = drm::to_positions(groups);
  const Index count = size_of(positions);
  const View widths = columns_of(bandwidths);
  std::vector<DensityGroup> parts(count);
  for (Index g = 0; g < count; ++g) {
    std::copy_n(widths.column(g), widths.rows, parts[g].bandwidth.begin());
    parts[g].weights = columns_of(masses).slice(positions[g], 1);
  }
  const auto sum = [&](const std::vector<DensityGroup>& chosen) {
    return density_sums(columns_of(x), columns_of(at), chosen,
                        shape_of(gaussian), approximate, threads);
  };
  DensitySums result;
  Rcpp::RObject covariance;
  if (Rf_isNull(inputs) != 0) {
    result = sum(parts);
  } else {
    const drm::Influence influence = drm::to_influence(inputs);
    result = covariance_sums(influence, positions, parts, sum);
    covariance = to_r(density_covariances(influence, positions, result));
  }
  Table sums(Rf_nrows(at), count);
  for (Index g = 0; g < count; ++g) {
    std::copy_n(result.sums[g].view().data, Rf_nrows(at), sums.column(g));
  }
  return Rcpp::List::create(
      Rcpp::Named("shift") = matrix_of(result.shift),
      Rcpp::Named("sums") = matrix_of(sums),
      Rcpp::Named("covariance") = covariance,
      Rcpp::Named("approximated") = static_cast<double>(result.approximated));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_kernel_values(SEXP x, SEXP at,
                                      Rcpp::NumericVector bandwidth,
                                      bool gaussian,
                                      Rcpp::NumericVector shift) {
  Rcpp::NumericMatrix out(Rcpp::no_init(Rf_nrows(x), Rf_nrows(at)));
  kernel_values(columns_of(x), columns_of(at), point_of(bandwidth),
                shape_of(gaussian), shift.begin(), out.begin());
  return out;
}

// [[Rcpp::export(rng = false)]]
Rcpp::LogicalVector cpp_far_from_rows(SEXP x, SEXP at,
                                      Rcpp::NumericVector bandwidth,
                                      double radius) {
  const std::vector<int> far =
      far_from_rows(columns_of(x), columns_of(at), point_of(bandwidth), radius);
  return {far.begin(), far.end()};
}

// A row for each member of Spacing.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_spacing(SEXP x, SEXP counts) {
  const View points = columns_of(x);
  Table out(5, points.columns);
  for (Index j = 0; j < points.columns; ++j) {
    const Spacing spacing =
        spacing_of(points.column(j), columns_of(counts).data, points.rows);
    out(0, j) = spacing.tied;
    out(1, j) = spacing.step;
    out(2, j) = spacing.interquartile_range;
    out(3, j) = spacing.equal_pairs;
    out(4, j) = spacing.adjacent_pairs;
  }
  return matrix_of(out);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_spread(SEXP x, SEXP masses, int group, SEXP counts) {
  const Spread spread =
      spread_of(columns_of(x), columns_of(masses).column(group - 1),
                columns_of(counts).data);
  return Rcpp::List::create(
      Rcpp::Named("mean") = matrix_of(spread.mean),
      Rcpp::Named("range") = matrix_of(spread.range),
      Rcpp::Named("covariance") = matrix_of(spread.covariance),
      Rcpp::Named("size") = spread.size);
}

// The two handles below last for one search, and keep their data alive.
// [[Rcpp::export(rng = false)]]
SEXP cpp_criterion(Rcpp::List data, int group, SEXP sets, bool own,
                   bool approximate, int threads) {
  const SEXP groups = drm::field(data, "group");
  const CriterionData parts{
      columns_of(drm::field(data, "x")),
      columns_of(drm::field(data, "masses")).column(group - 1),
      columns_of(drm::field(data, "counts")).data,
      INTEGER(groups),
      group,
      Rf_isNull(sets) != 0 ? nullptr : INTEGER(sets),
      own};
  return Rcpp::XPtr<Criterion>(new Criterion(parts, approximate, threads), true,
                               R_NilValue, data);
}

// The value, and then its gradient.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_criterion_at(SEXP handle, Rcpp::NumericVector bandwidth,
                                     bool gradient) {
  const Evaluation result =
      Rcpp::XPtr<Criterion>(handle)->evaluate(point_of(bandwidth), gradient);
  Rcpp::NumericVector out(bandwidth.size() + 1);
  out[0] = result.value;
  std::copy_n(result.gradient.begin(), bandwidth.size(), out.begin() + 1);
  return out;
}

// [[Rcpp::export(rng = false)]]
SEXP cpp_local(SEXP x, SEXP columns, Rcpp::NumericVector spread, bool linear,
               int threads) {
  const Rcpp::List data = Rcpp::List::create(x, columns);
  return Rcpp::XPtr<LocalRegression>(
      new LocalRegression(
          {columns_of(x), columns_of(columns), point_of(spread), linear},
          threads),
      true, R_NilValue, data);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_local_at(SEXP handle, SEXP at, Rcpp::NumericVector bandwidth,
                        SEXP left_out, bool gradient, bool approximate) {
  const LocalFits fits = Rcpp::XPtr<LocalRegression>(handle)->fit(
      {columns_of(at), columns_of(left_out), point_of(bandwidth), gradient},
      approximate);
  return Rcpp::List::create(
      Rcpp::Named("coefficients") = matrix_of(fits.coefficients),
      Rcpp::Named("lever") = matrix_of(fits.lever),
      Rcpp::Named("shift") = matrix_of(fits.shift),
      Rcpp::Named("gradient") = matrix_of(fits.gradient),
      Rcpp::Named("approximated") = static_cast<double>(fits.approximated));
}
