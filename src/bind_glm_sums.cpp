// Sums over the fitted laws of a semiparametric GLM.
#include <vector>

#include "bind.h"
#include "glm/nodes.h"
#include "numeric/parallel.h"

using namespace tiltlik;

namespace {

// The laws of a list of `support`, `log_mass` and tilts as `keys`, on a
// condensed support, for sums that are taken many times.
struct CondensedLaws {
  explicit CondensedLaws(const Rcpp::List& given)
      : support(Rcpp::as<glm::Values>(given["support"])),
        nodes(support, 1),
        laws(nodes.support()) {
    const Rcpp::NumericVector log_mass = given["log_mass"];
    const Rcpp::NumericVector keys = given["keys"];
    solved = nodes.solve(laws, log_mass.begin(), keys.begin(), keys.size(),
                         glm::Key::kTilt);
    for (glm::Values& column : work) column.resize(keys.size());
  }

  glm::Values support;
  glm::Nodes nodes;
  glm::Laws laws;
  glm::Quadratics work;
  bool solved;
};

}  // namespace

// For each column of `values`, a function on the support: its `mean` under each
// row's law, and its `covariance` with the response. NULL if there are no laws.
// [[Rcpp::export(rng = false)]]
SEXP cpp_glm_expect(Rcpp::List laws, Rcpp::NumericMatrix values) {
  CondensedLaws rows(laws);
  if (!rows.solved) return R_NilValue;
  const std::vector<int>& order = rows.laws.order;
  const int size = static_cast<int>(order.size());
  Rcpp::NumericMatrix mean(size, values.ncol());
  Rcpp::NumericMatrix covariance(size, values.ncol());
  for (int j = 0; j < values.ncol(); ++j) {
    check_interrupt();
    rows.nodes.expect(rows.laws, &values(0, j), rows.work);
    for (int k = 0; k < size; ++k) {
      mean(order[k], j) = rows.work[0][k];
      covariance(order[k], j) = rows.work[1][k];
    }
  }
  Rcpp::List out;
  put(out, "mean", mean);
  put(out, "covariance", covariance);
  return out;
}

// For each column, the sum over the rows of their masses times (plain + linear
// (response - mean)), at each support point. NULL if there are no laws.
// [[Rcpp::export(rng = false)]]
SEXP cpp_glm_spread(Rcpp::List laws, Rcpp::NumericMatrix plain,
                    Rcpp::NumericMatrix linear) {
  CondensedLaws rows(laws);
  if (!rows.solved) return R_NilValue;
  Rcpp::NumericMatrix out(static_cast<int>(rows.support.size()), plain.ncol());
  for (int j = 0; j < plain.ncol(); ++j) {
    check_interrupt();
    for (int k = 0; k < plain.nrow(); ++k) {
      rows.work[0][k] = plain(rows.laws.order[k], j);
      rows.work[1][k] = linear(rows.laws.order[k], j);
      rows.work[2][k] = 0;
    }
    rows.nodes.spread(rows.laws, rows.work, &out(0, j));
  }
  return out;
}
