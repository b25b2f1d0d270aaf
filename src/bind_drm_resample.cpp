// Replicates and checks of a density ratio model.
#include <optional>
#include <string>

#include "bind_drm.h"
#include "drm/divergence.h"
#include "drm/ranks.h"
#include "drm/replicates.h"

using namespace tiltlik;
using namespace tiltlik::drm;

namespace {

Resampling to_resampling(const Sample& sample, const Rcpp::List& core,
                         const Rcpp::List& plan, const Rcpp::List& chunk) {
  const auto scheme = Rcpp::as<std::string>(field(plan, "scheme"));
  Resampling result;
  result.sample = &sample;
  result.enumerated = integer_in(chunk, "enumerated") != 0;
  result.scheme = scheme == "permutation" ? Scheme::kPermutation
                  : scheme == "masses"    ? Scheme::kMasses
                                          : Scheme::kClusters;
  if (result.scheme == Scheme::kMasses) {
    const Vector sizes = matrix_in(plan, "sizes");
    result.sizes.assign(sizes.data(), sizes.data() + sizes.size());
    result.set_masses(REAL(field(plan, "masses")));
  } else if (codes_in(core, "cluster")) {
    result.set_clusters(codes_in(core, "cluster"));
  }
  return result;
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_drm_replicates(Rcpp::List core, Rcpp::List plan,
                                       Rcpp::List control, Rcpp::List chunk) {
  const Sample sample = to_sample(core);
  const std::optional<Restriction> restriction =
      to_restriction(field(plan, "space"));
  return to_r(replicate_statistics(to_resampling(sample, core, plan, chunk),
                                   to_estimator(core, plan),
                                   restriction ? &*restriction : nullptr,
                                   to_control(control), to_chunk(chunk)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_drm_path_replicates(Rcpp::List core, Rcpp::List plan,
                                            Rcpp::List control,
                                            Rcpp::List chunk) {
  const Sample sample = to_sample(core);
  return to_r(replicate_paths(to_resampling(sample, core, plan, chunk),
                              to_estimator(core, plan), to_control(control),
                              to_chunk(chunk)));
}

// The `rows` and `group` of each replicate, for refits that must run in R.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_drm_draws(Rcpp::List core, Rcpp::List plan, Rcpp::List chunk) {
  const Sample sample = to_sample(core);
  const Resampling resampling = to_resampling(sample, core, plan, chunk);
  const Chunk replicates = to_chunk(chunk);
  Resampler resampler;
  Rcpp::List draws(replicates.count);
  for (Index b = 0; b < replicates.count; ++b) {
    Stream stream = replicates.stream(b);
    const Sample& drawn = resampler.draw(resampling, stream);
    Rcpp::IntegerVector rows(drawn.rows);
    for (Index i = 0; i < drawn.rows; ++i) {
      const bool moved = resampling.scheme != Scheme::kPermutation;
      rows[i] = static_cast<int>(moved ? resampler.rows()[i] : i) + 1;
    }
    Rcpp::List draw;
    put(draw, "rows", rows);
    put(draw, "group",
        Rcpp::IntegerVector(drawn.group, drawn.group + drawn.rows));
    draws[b] = draw;
  }
  return draws;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_drm_gaps(Rcpp::List core, Rcpp::List plan,
                                 Rcpp::List control, Rcpp::List chunk) {
  const Rcpp::IntegerMatrix ranks = field(plan, "ranks");
  const Sample sample = to_sample(core);
  Resampling resampling = to_resampling(sample, core, plan, chunk);
  const Estimator estimator = to_estimator(core, plan);
  // Cross-validation deals single rows into its folds, and so needs them.
  if (ranks.ncol() == 1 && estimator.lambdas.size() == 0) {
    resampling.count_by_rank(ranks.begin());
  }
  return to_r(replicate_gaps(resampling, estimator, ranks.begin(), ranks.ncol(),
                             to_control(control), to_chunk(chunk)));
}

// The likelihood's value, score and information at the core's own `theta`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_drm_evaluate(Rcpp::List core, Rcpp::List control) {
  const Sample sample = to_sample(core);
  const Basis basis = to_basis(core);
  Likelihood likelihood(to_control(control).threads);
  likelihood.reset(sample, basis);
  Evaluation at;
  likelihood.evaluate(matrix_in(core, "theta"), true, at);
  Rcpp::List out;
  put(out, "value", Rf_ScalarReal(at.value));
  put(out, "score", to_r(at.score));
  put(out, "information", to_r(at.information));
  return out;
}

// [[Rcpp::export(rng = false)]]
double cpp_drm_squared_leverage(Rcpp::List core) {
  return squared_leverage(to_sample(core), to_basis(core));
}

// The Box-Cox power that maximises an R function, as under a hypothesis.
// [[Rcpp::export(rng = false)]]
double cpp_drm_best_power(Rcpp::Function objective, double first,
                          double limit) {
  return best_power(
      [&](double power) { return Rcpp::as<double>(objective(power)); }, first,
      limit, 0);
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_pooled_ranks(Rcpp::List table,
                                     Rcpp::NumericVector values) {
  Rcpp::NumericVector out = new_numbers(values.size());
  interpolate_ranks(matrix_in(table, "value"), matrix_in(table, "rank"),
                    values.begin(), values.size(), out.begin());
  return out;
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_knot_term(Rcpp::NumericVector ranks, double knot) {
  Rcpp::NumericVector out = new_numbers(ranks.size());
  knot_term(knot, ranks.begin(), ranks.size(), out.begin());
  return out;
}

// The Legendre polynomials of degrees `least` to `degree` in some ranks, scaled
// to unit variance.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_rank_polynomials(Rcpp::NumericVector ranks, int degree,
                                int least) {
  Rcpp::List terms(std::max(degree - least + 1, 0));
  std::vector<double*> columns(least - 3, nullptr);
  for (R_xlen_t j = 0; j < terms.size(); ++j) {
    terms[j] = new_numbers(ranks.size());
    columns.push_back(REAL(terms[j]));
  }
  rank_polynomials(ranks.begin(), ranks.size(), columns);
  return terms;
}
