// Densities in one variable. `rows` is as LineDensity takes it.
#include "bind_kernel.h"
#include "kernel/line.h"
#include "numeric/parallel.h"

using namespace tiltlik;
using namespace tiltlik::kernel;

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_bin_line(SEXP x, SEXP weights, double step) {
  return matrix_of(bin_line(columns_of(x).data, columns_of(weights), step));
}

// A row for each bandwidth: the squares, fitted and optimism of LineIntegrals,
// for the density that integrates to 1.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_line_risk(SEXP rows, Rcpp::NumericVector bounds,
                                  Rcpp::NumericVector bandwidths) {
  Table out(bandwidths.size(), 3);
  for (Index k = 0; k < bandwidths.size(); ++k) {
    const LineIntegrals sums =
        LineDensity(columns_of(rows), bounds[0], bounds[1], bandwidths[k], 8)
            .integrate();
    out(k, 0) = sums.squares / (sums.total * sums.total);
    out(k, 1) = sums.fitted / sums.total;
    out(k, 2) = sums.optimism / sums.total;
  }
  return matrix_of(out);
}

// A row for each point, with the members of LineFit.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_line_density(SEXP rows, Rcpp::NumericVector bounds,
                                     double bandwidth, Rcpp::NumericVector at) {
  const LineDensity density(columns_of(rows), bounds[0], bounds[1], bandwidth,
                            24);
  const double log_total = std::log(density.integrate().total);
  Table out(at.size(), 5);
  for (Index t = 0; t < at.size(); ++t) {
    if (t % 256 == 0) check_interrupt();
    const LineFit fit = density.fit(at[t]);
    out(t, 0) = fit.log_density - log_total;
    out(t, 1) = fit.shift;
    for (Index k = 0; k < 3; ++k) out(t, k + 2) = fit.influence[k];
  }
  return matrix_of(out);
}
