// Conversions for the kernel methods.
#ifndef TILTLIK_BIND_KERNEL_H_
#define TILTLIK_BIND_KERNEL_H_

#include <algorithm>

#include "bind.h"
#include "kernel/density.h"

namespace tiltlik::kernel {

// Views a double matrix, or a vector as one column. Nothing is converted, since
// a converted copy would not outlive this call.
inline View columns_of(SEXP x) {
  if (Rf_isNull(x) != 0) return {};
  if (TYPEOF(x) != REALSXP) Rcpp::stop("A matrix of doubles is needed.");
  return {REAL(x), Rf_nrows(x), Rf_ncols(x)};
}

inline Point point_of(const Rcpp::NumericVector& values) {
  if (values.size() > kMaxDimensions) Rcpp::stop("Too many dimensions.");
  Point point{};
  std::copy(values.begin(), values.end(), point.begin());
  return point;
}

inline Rcpp::NumericMatrix matrix_of(const Table& table) {
  const View values = table.view();
  return {static_cast<int>(values.rows), static_cast<int>(values.columns),
          values.data};
}

}  // namespace tiltlik::kernel

#endif  // TILTLIK_BIND_KERNEL_H_
