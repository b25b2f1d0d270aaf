// A fitted density ratio model's masses, and the expectations under them.
#include <algorithm>

#include "bind_drm.h"
#include "numeric/parallel.h"

using namespace tiltlik;
using namespace tiltlik::drm;

namespace {

// Records the sums after each of `points` calls of step(j).
template <typename Step>
Rcpp::List collect(ExpectationSums& sums, Index points, const Step& step) {
  const Index count = sums.estimates().size();
  Matrix estimates(points, count);
  Matrix covariances(count * count, points);
  for (Index j = 0; j < points; ++j) {
    check_interrupt();
    step(j);
    estimates.row(j) = sums.estimates();
    std::copy_n(sums.covariance().data(), count * count,
                covariances.col(j).data());
  }
  Rcpp::List out;
  put(out, "estimate", to_r(estimates));
  put(out, "covariance", to_r(covariances));
  return out;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_drm_masses(Rcpp::List core) {
  const Sample sample = to_sample(core);
  Rcpp::NumericMatrix masses(Rcpp::no_init(static_cast<int>(sample.rows),
                                           static_cast<int>(sample.groups())));
  prefer_huge_pages(masses.begin(), masses.size());
  write_masses(sample, to_basis(core), matrix_in(core, "theta"),
               masses.begin());
  return masses;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_drm_score_variance(Rcpp::List core) {
  return to_r(to_influence(core).score_variance());
}

// [[Rcpp::export(rng = false)]]
double cpp_drm_ratio_variance(Rcpp::List core) {
  return ratio_variance(to_sample(core), to_basis(core),
                        matrix_in(core, "theta"), codes_in(core, "cluster"));
}

// `values` has a column for each point, and with `own` a slice for each group.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_drm_expect(Rcpp::List inputs, Rcpp::NumericVector values,
                          int points, bool own, Rcpp::IntegerVector groups) {
  const Influence influence = to_influence(inputs);
  const Index rows = influence.sample.rows;
  ExpectationSums sums(influence, to_positions(groups));
  return collect(sums, points, [&](Index j) {
    sums.clear();
    for (Index i = 0; i < rows; ++i) {
      const double* value = values.begin() + j * rows + i;
      if (own || *value != 0) sums.add(i, value, own ? rows * points : 0);
    }
  });
}

// The probability of the first `counts[j]` rows in `order`, for rising counts.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_drm_curve(Rcpp::List inputs, Rcpp::IntegerVector order,
                         Rcpp::IntegerVector counts,
                         Rcpp::IntegerVector groups) {
  const Influence influence = to_influence(inputs);
  ExpectationSums sums(influence, to_positions(groups));
  const double one = 1;
  Index added = 0;
  return collect(sums, counts.size(), [&](Index j) {
    for (; added < counts[j]; ++added) sums.add(order[added] - 1, &one, 0);
  });
}
