// Conversions between R's objects and the core's, for the bind_*.cpp files.
// Export with `rng = false`, or a call would create a seed that it never uses.
#ifndef TILTLIK_BIND_H_
#define TILTLIK_BIND_H_

#include "numeric/linalg.h"
#include "numeric/memory.h"
#include "numeric/random.h"
#include "numeric/types.h"

#include <Rcpp/Lightest>

namespace tiltlik {

// Views of R's memory: they live as long as the argument does.
inline Eigen::Map<const Matrix> view(const Rcpp::NumericMatrix& x) {
  return {x.begin(), x.nrow(), x.ncol()};
}

inline Eigen::Map<const Vector> view(const Rcpp::NumericVector& x) {
  return {x.begin(), x.size()};
}

inline Rcpp::NumericMatrix to_r(const Matrix& x) {
  return {static_cast<int>(x.rows()), static_cast<int>(x.cols()), x.data()};
}

inline Rcpp::NumericVector to_r(const Vector& x) {
  return {x.data(), x.data() + x.size()};
}

// A vector that the caller will fill.
inline Rcpp::NumericVector new_numbers(Index size) {
  Rcpp::NumericVector out(Rcpp::no_init(size));
  prefer_huge_pages(out.begin(), size);
  return out;
}

// From tilt_control().
inline Control to_control(const Rcpp::List& control) {
  return {Rcpp::as<double>(control["tol"]), Rcpp::as<int>(control["maxit"]),
          Rcpp::as<int>(control["threads"])};
}

// From the `chunk` that run_replicates() passes to its worker.
inline Chunk to_chunk(const Rcpp::List& chunk) {
  return {static_cast<std::uint64_t>(Rcpp::as<double>(chunk["seed"])),
          Rcpp::as<int>(chunk["first"]), Rcpp::as<int>(chunk["count"])};
}

}  // namespace tiltlik

#endif  // TILTLIK_BIND_H_
