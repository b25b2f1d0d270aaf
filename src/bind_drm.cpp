#include "bind_drm.h"

#include <cstring>
#include <optional>
#include <string>

#include "drm/divergence.h"
#include "drm/replicates.h"
#include "drm/tuning.h"
#include "numeric/dominance.h"
#include "numeric/parallel.h"

namespace tiltlik::drm {

SEXP field(const Rcpp::List& list, const char* name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  for (R_xlen_t j = 0; j < Rf_xlength(names); ++j) {
    if (std::strcmp(CHAR(STRING_ELT(names, j)), name) == 0) {
      return VECTOR_ELT(list, j);
    }
  }
  return R_NilValue;
}

namespace {

double number_in(const Rcpp::List& list, const char* name) {
  SEXP value = field(list, name);
  return Rf_isNull(value) ? 0 : Rf_asReal(value);
}

// A vector gives one column, and NULL an empty matrix.
Matrix matrix_in(const Rcpp::List& list, const char* name) {
  SEXP value = field(list, name);
  if (Rf_isNull(value)) return Matrix(0, 1);
  return Eigen::Map<const Matrix>(REAL(value), Rf_nrows(value),
                                  Rf_ncols(value));
}

Basis to_basis(const Rcpp::List& core) {
  const Rcpp::List basis = field(core, "basis");
  return {{},
          matrix_in(basis, "centre"),
          matrix_in(basis, "transform"),
          matrix_in(basis, "reach"),
          number_in(basis, "diagonal") != 0};
}

Penalty to_penalty(const Rcpp::List& core) {
  if (Rf_isNull(field(core, "penalty"))) return {};
  const Rcpp::List penalty = field(core, "penalty");
  return {number_in(penalty, "lambda"), number_in(penalty, "q"),
          matrix_in(penalty, "factor"), matrix_in(penalty, "scale")};
}

std::optional<Restriction> to_restriction(SEXP space) {
  if (Rf_isNull(space)) return {};
  return Restriction{matrix_in(space, "origin"), matrix_in(space, "free")};
}

Estimator to_estimator(const Rcpp::List& core, const Rcpp::List& plan) {
  return {to_basis(core), to_penalty(core), matrix_in(plan, "lambdas"),
          static_cast<int>(number_in(plan, "folds")),
          number_in(plan, "power_limit")};
}

Resampling to_resampling(const Sample& sample, const Rcpp::List& core,
                         const Rcpp::List& plan) {
  const auto scheme = Rcpp::as<std::string>(field(plan, "scheme"));
  Resampling result;
  result.sample = &sample;
  result.scheme = scheme == "permutation" ? Scheme::kPermutation
                  : scheme == "masses"    ? Scheme::kMasses
                                          : Scheme::kClusters;
  if (result.scheme == Scheme::kMasses) {
    const Vector sizes = matrix_in(plan, "sizes");
    result.sizes.assign(sizes.data(), sizes.data() + sizes.size());
    result.set_masses(REAL(field(plan, "masses")));
  } else if (to_cluster(core)) {
    result.set_clusters(to_cluster(core));
  }
  return result;
}

// Appends one element. Unlike List::create(), it compiles only once.
void put(Rcpp::List& list, const char* name, SEXP value) {
  const Rcpp::RObject held(value);
  list.push_back(held, name);
}

// How many rows of each group (row) are parted from each other group (column).
Matrix parted_counts(const Sample& sample, const Separation& separation) {
  Matrix counts = Matrix::Zero(sample.groups(), sample.groups());
  for (Index i = 0; i < sample.rows; ++i) {
    for (Index slot = 0; slot < sample.groups(); ++slot) {
      counts(sample.group[i] - 1, sample.code_of(slot) - 1) +=
          sample.count(i) * separation.strict(slot, i);
    }
  }
  return counts;
}

Rcpp::List fit_to_r(const Sample& sample, const Fit& fit) {
  Rcpp::List out;
  put(out, "theta", to_r(fit.theta));
  put(out, "value", Rf_ScalarReal(fit.at.value));
  put(out, "objective", Rf_ScalarReal(fit.objective));
  put(out, "score", to_r(fit.at.score));
  put(out, "information", to_r(fit.at.information));
  put(out, "status", Rf_mkString(status_name(fit.status)));
  put(out, "iterations", Rf_ScalarInteger(fit.iterations));
  if (fit.separation.found()) {
    put(out, "direction", to_r(fit.separation.direction));
    put(out, "unknown", to_r(fit.separation.unknown));
    put(out, "parted", to_r(parted_counts(sample, fit.separation)));
  }
  return out;
}

// The lasso's information is approximate until it is evaluated afresh.
Rcpp::List finished_fit(Solver& solver, Fit fit, const Penalty& penalty) {
  if (penalty.lambda > 0 && penalty.q <= 1) {
    solver.likelihood().evaluate(fit.theta, true, fit.at);
  }
  return fit_to_r(solver.likelihood().sample(), fit);
}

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

Sample to_sample(const Rcpp::List& core) {
  SEXP terms = field(core, "terms");
  SEXP weights = field(core, "weights");
  const Vector sizes = matrix_in(core, "sizes");
  Sample sample;
  sample.rows = Rf_xlength(field(core, "group"));
  sample.group = INTEGER_RO(field(core, "group"));
  for (R_xlen_t a = 0; a < Rf_xlength(terms); ++a) {
    sample.terms.push_back(REAL_RO(VECTOR_ELT(terms, a)));
  }
  if (!Rf_isNull(weights)) sample.weight = REAL_RO(weights);
  sample.sizes.assign(sizes.data(), sizes.data() + sizes.size());
  sample.reference = static_cast<int>(number_in(core, "reference"));
  return sample;
}

const int* to_cluster(const Rcpp::List& core) {
  SEXP cluster = field(core, "cluster");
  return Rf_isNull(cluster) ? nullptr : INTEGER_RO(cluster);
}

Influence to_influence(const Rcpp::List& inputs) {
  Influence influence(to_sample(inputs), to_basis(inputs),
                      matrix_in(inputs, "theta"), to_cluster(inputs));
  influence.information = matrix_in(inputs, "information");
  influence.bread = matrix_in(inputs, "bread");
  influence.pinned = matrix_in(inputs, "pinned");
  influence.exact_masses = matrix_in(inputs, "masses").transpose();
  return influence;
}

std::vector<Index> to_positions(const Rcpp::IntegerVector& index) {
  std::vector<Index> positions(index.begin(), index.end());
  for (Index& position : positions) --position;
  return positions;
}

}  // namespace tiltlik::drm

using namespace tiltlik;
using namespace tiltlik::drm;

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_drm_basis(Rcpp::List core, bool orthogonal) {
  const Basis basis = make_basis(to_sample(core), orthogonal);
  Rcpp::IntegerVector kept(basis.kept.begin(), basis.kept.end());
  for (int& position : kept) ++position;
  Rcpp::List out;
  put(out, "kept", kept);
  put(out, "centre", to_r(basis.centre));
  put(out, "transform", to_r(basis.transform));
  put(out, "reach", to_r(basis.reach));
  put(out, "diagonal", Rf_ScalarLogical(basis.diagonal));
  return out;
}

// `space` is NULL, or a list of `origin` and `free`.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_drm_solve(Rcpp::List core, SEXP space, Rcpp::List control) {
  const Sample sample = to_sample(core);
  const Basis basis = to_basis(core);
  const Penalty penalty = to_penalty(core);
  const std::optional<Restriction> restriction = to_restriction(space);
  Solver solver(to_control(control));
  return finished_fit(solver,
                      solver.solve(sample, basis, penalty,
                                   restriction ? &*restriction : nullptr),
                      penalty);
}

// Fits at falling `lambdas`, each started from the last.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_drm_path(Rcpp::List core, Rcpp::NumericVector lambdas,
                        Rcpp::List control) {
  const Sample sample = to_sample(core);
  const Basis basis = to_basis(core);
  Penalty penalty = to_penalty(core);
  Solver solver(to_control(control));
  Rcpp::List fits(lambdas.size());
  for (R_xlen_t j = 0; j < lambdas.size(); ++j) {
    penalty.lambda = lambdas[j];
    Fit fit = j == 0 ? solver.solve(sample, basis, penalty)
                     : solver.solve_next(penalty);
    if (penalty.q != 2) fit.at.information.resize(0, 0);
    fits[j] = fit_to_r(sample, fit);
  }
  return fits;
}

// Held-out deviance, with a row for each fold of the chunk. The folds come from
// the seed's first stream.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_drm_folds(Rcpp::List core, Rcpp::List plan,
                                  Rcpp::List control, Rcpp::List chunk) {
  const Sample sample = to_sample(core);
  const Estimator estimator = to_estimator(core, plan);
  const Control settings = to_control(control);
  const Chunk folds = to_chunk(chunk);
  Stream stream(folds.seed, 0);
  const std::vector<int> fold_of =
      deal_folds(sample, to_cluster(core), estimator.folds, stream);
  Matrix deviance(folds.count, estimator.lambdas.size());
  parallel_for(folds.count, settings.threads, [&](Index j, int) {
    Solver solver(settings);
    deviance.row(j) = fold_deviance(solver, sample, estimator.basis,
                                    estimator.penalty, estimator.lambdas,
                                    fold_of, static_cast<int>(folds.first + j));
  });
  return to_r(deviance);
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_drm_boxcox(Rcpp::List logs, double limit, Rcpp::List control) {
  Solver solver(to_control(control));
  const PowerFit fit = profile_power(solver, to_sample(logs), limit);
  Rcpp::List out;
  put(out, "power", Rf_ScalarReal(fit.power));
  put(out, "status", Rf_mkString(status_name(fit.status)));
  return out;
}

// [[Rcpp::export(rng = false)]]
bool cpp_drm_can_diverge(Rcpp::List core, Rcpp::NumericVector contrast) {
  const Sample sample = to_sample(core);
  const Basis basis = to_basis(core);
  Likelihood likelihood(1);
  likelihood.reset(sample, basis);
  return can_diverge(likelihood, view(contrast));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_drm_replicates(Rcpp::List core, Rcpp::List plan,
                                       Rcpp::List control, Rcpp::List chunk) {
  const Sample sample = to_sample(core);
  const std::optional<Restriction> restriction =
      to_restriction(field(plan, "space"));
  return to_r(replicate_statistics(to_resampling(sample, core, plan),
                                   to_estimator(core, plan),
                                   restriction ? &*restriction : nullptr,
                                   to_control(control), to_chunk(chunk)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_drm_path_replicates(Rcpp::List core, Rcpp::List plan,
                                            Rcpp::List control,
                                            Rcpp::List chunk) {
  const Sample sample = to_sample(core);
  return to_r(replicate_paths(to_resampling(sample, core, plan),
                              to_estimator(core, plan), to_control(control),
                              to_chunk(chunk)));
}

// The `rows` and `group` of each replicate, for refits that must run in R.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_drm_draws(Rcpp::List core, Rcpp::List plan, Rcpp::List chunk) {
  const Sample sample = to_sample(core);
  const Resampling resampling = to_resampling(sample, core, plan);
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
  return to_r(replicate_gaps(
      to_resampling(sample, core, plan), to_estimator(core, plan),
      ranks.begin(), ranks.ncol(), to_control(control), to_chunk(chunk)));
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
                        matrix_in(core, "theta"), to_cluster(core));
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
