#include "bind_kernel.h"

#include "kernel/criterion.h"
#include "kernel/density.h"
#include "kernel/local.h"
#include "kernel/spacing.h"

using namespace tiltlik;
using namespace tiltlik::kernel;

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

// The two handles below last for one search, and keep their data alive. Without
// `data$group`, a criterion has only its first term.
// [[Rcpp::export(rng = false)]]
SEXP cpp_criterion(Rcpp::List data, int group, SEXP sets, bool own,
                   bool approximate, int threads) {
  const SEXP groups = field(data, "group");
  const SEXP sources = field(data, "sources");
  const SEXP inflation = field(data, "inflation");
  const CriterionData parts{
      columns_of(field(data, "x")),
      Rf_isNull(sources) != 0 ? Indices() : to_positions(sources),
      columns_of(field(data, "masses")).column(group - 1),
      columns_of(field(data, "weights")).data,
      columns_of(field(data, "counts")).data,
      Rf_isNull(inflation) != 0 ? 1 : Rf_asReal(inflation),
      Rf_isNull(groups) != 0 ? nullptr : INTEGER(groups),
      group,
      Rf_isNull(sets) != 0 ? nullptr : INTEGER(sets),
      own};
  return Rcpp::XPtr<Criterion>(new Criterion(parts, approximate, threads), true,
                               R_NilValue, data);
}

// The value, and then its gradient: none, or in the axes, or in the shears too,
// as `derivatives` is 0, 1 or 2.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_criterion_at(SEXP handle, Rcpp::NumericVector bandwidth,
                                     int derivatives) {
  const auto wanted = static_cast<Derivatives>(derivatives);
  const Evaluation result =
      Rcpp::XPtr<Criterion>(handle)->evaluate(point_of(bandwidth), wanted);
  const Index count = derivative_count(wanted, bandwidth.size());
  Rcpp::NumericVector out(count + 1);
  out[0] = result.value;
  std::copy_n(result.gradient.begin(), count, out.begin() + 1);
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
                        SEXP left_out, bool gradient, bool approximate,
                        bool searching = false) {
  const LocalFits fits = Rcpp::XPtr<LocalRegression>(handle)->fit(
      {columns_of(at), columns_of(left_out), point_of(bandwidth), gradient,
       searching},
      approximate);
  return Rcpp::List::create(
      Rcpp::Named("coefficients") = matrix_of(fits.coefficients),
      Rcpp::Named("lever") = matrix_of(fits.lever),
      Rcpp::Named("shift") = matrix_of(fits.shift),
      Rcpp::Named("gradient") = matrix_of(fits.gradient),
      Rcpp::Named("approximated") = static_cast<double>(fits.approximated));
}
