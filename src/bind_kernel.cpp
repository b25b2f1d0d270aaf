#include <utility>

#include "bind.h"
#include "kernel/criterion.h"
#include "kernel/density.h"
#include "kernel/local.h"
#include "kernel/spacing.h"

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

}  // namespace

// Each group is a list of `bandwidth`, `weights` and perhaps `root`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_density_sums(SEXP x, SEXP at, Rcpp::List groups, bool gaussian,
                            bool approximate, int threads) {
  std::vector<DensityGroup> parts;
  for (const Rcpp::List group : groups) {
    parts.push_back({point_of(group["bandwidth"]), columns_of(group["weights"]),
                     group.containsElementNamed("root")
                         ? columns_of(group["root"])
                         : View()});
  }
  const DensitySums result =
      density_sums(columns_of(x), columns_of(at), parts, shape_of(gaussian),
                   approximate, threads);
  Rcpp::List sums(groups.size());
  for (Index g = 0; g < sums.size(); ++g) sums[g] = matrix_of(result.sums[g]);
  return Rcpp::List::create(
      Rcpp::Named("shift") = matrix_of(result.shift),
      Rcpp::Named("sums") = sums,
      Rcpp::Named("products") = matrix_of(result.products),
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

// A row each for the tied share, the step and the interquartile range.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_spacing(SEXP x, SEXP counts) {
  const View points = columns_of(x);
  Table out(3, points.columns);
  for (Index j = 0; j < points.columns; ++j) {
    const Spacing spacing =
        spacing_of(points.column(j), columns_of(counts).data, points.rows);
    out(0, j) = spacing.tied;
    out(1, j) = spacing.step;
    out(2, j) = spacing.interquartile_range;
  }
  return matrix_of(out);
}

// The two handles below last for one search, and keep their data alive.
// [[Rcpp::export(rng = false)]]
SEXP cpp_criterion(SEXP x, SEXP weights, bool approximate, int threads) {
  const Rcpp::List data = Rcpp::List::create(x, weights);
  return Rcpp::XPtr<Criterion>(
      new Criterion(columns_of(x), columns_of(weights), approximate, threads),
      true, R_NilValue, data);
}

// The value, and then its gradient.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_criterion_at(SEXP handle,
                                     Rcpp::NumericVector bandwidth) {
  const Evaluation result =
      Rcpp::XPtr<Criterion>(handle)->evaluate(point_of(bandwidth));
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
