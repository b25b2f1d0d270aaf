#include "bind.h"
#include "numeric/arrays.h"
#include "numeric/clusters.h"
#include "numeric/dominance.h"
#include "numeric/isa.h"
#include "numeric/parallel.h"

using namespace tiltlik;

// [[Rcpp::init]]
void install_interrupt_hook(DllInfo* dll) {
  static_cast<void>(dll);
  set_interrupt_hook(Rcpp::checkUserInterrupt);
}

// Switches to instruction set 0 (portable), 1 (AVX2) or 2 (AVX-512), or to the
// best below it that the CPU has, and returns the one chosen.
// [[Rcpp::export(rng = false)]]
int cpp_use_isa(int isa) {
  set_active_isa(static_cast<Isa>(isa));
  return static_cast<int>(active_isa());
}

// [[Rcpp::export(rng = false)]]
int cpp_usable_threads(int wanted) { return usable_threads(wanted); }

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_exp(Rcpp::NumericVector x) {
  Rcpp::NumericVector out = new_numbers(x.size());
  exp_array(x.begin(), x.size(), out.begin());
  return out;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_log(Rcpp::NumericVector x) {
  Rcpp::NumericVector out = new_numbers(x.size());
  log_array(x.begin(), x.size(), out.begin());
  return out;
}

// The columns of a matrix, several times as fast as `[` takes them.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_columns(SEXP x) {
  const Index rows = Rf_nrows(x);
  Rcpp::List columns(Rf_ncols(x));
  for (Index j = 0; j < columns.size(); ++j) {
    Rcpp::NumericVector column = new_numbers(rows);
    std::copy_n(REAL_RO(x) + j * rows, rows, column.begin());
    columns[j] = column;
  }
  return columns;
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_rotate_clusters(Rcpp::NumericMatrix rows,
                               Rcpp::NumericVector residuals,
                               Rcpp::IntegerVector cluster, int count) {
  const RotatedRows rotated =
      rotate_clusters(view(rows), view(residuals), cluster.begin(), count);
  return Rcpp::List::create(Rcpp::Named("rows") = to_r(rotated.rows),
                            Rcpp::Named("residual") = to_r(rotated.residuals),
                            Rcpp::Named("cluster") = rotated.cluster);
}

// a b, or a' b, several times as fast as R's reference BLAS.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_product(Rcpp::NumericMatrix a, Rcpp::NumericMatrix b,
                                bool cross = false) {
  return to_r(cross ? cross_product(view(a), view(b))
                    : product(view(a), view(b)));
}

// `value`, `size` times: quicker than rep() for a large size.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_repeat(double value, int size) {
  Rcpp::NumericVector out = new_numbers(size);
  std::fill_n(out.begin(), size, value);
  return out;
}

// The least and greatest values, in one pass. NaN is skipped.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_range(Rcpp::NumericVector x) {
  const Range range = array_range(x.begin(), x.size());
  return {range.low, range.high};
}

// A column of `size` uniforms from each replicate's stream, for resampling
// loops that must run in R because they call the user's function.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_uniforms(Rcpp::List chunk, int size) {
  const Chunk replicates = to_chunk(chunk);
  Matrix out(size, replicates.count);
  for (Index b = 0; b < replicates.count; ++b) {
    Stream stream = replicates.stream(b);
    for (Index i = 0; i < size; ++i) out(i, b) = stream.uniform();
  }
  return to_r(out);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_dominance(Rcpp::IntegerMatrix ranks,
                                  Rcpp::NumericVector weights,
                                  Rcpp::IntegerVector queries) {
  const std::vector<double> sums =
      dominance_sums(ranks.begin(), ranks.nrow(), ranks.ncol(), weights.begin(),
                     to_positions(queries));
  return {sums.begin(), sums.end()};
}
