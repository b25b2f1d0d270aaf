#include <algorithm>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "bind.h"
#include "elr/crossing.h"
#include "elr/secant.h"
#include "elr/statistic.h"
#include "elr/wide.h"
#include "numeric/cone.h"
#include "numeric/parallel.h"

using namespace tiltlik;

namespace {

Vector vector_in(const Rcpp::List& list, const char* name) {
  const elr::DataView values = matrix_in(list, name);
  Vector out(values.rows());
  prefer_huge_pages(out.data(), out.size());
  out = values.col(0);
  return out;
}

// The R function returns doubles of the right shape, or NULL outside its
// domain.
elr::RowFunction function_in(const Rcpp::List& list, const char* name) {
  if (!has(list, name)) return {};
  const Rcpp::Function function = list[name];
  return [function](const Vector& theta, Eigen::Ref<Matrix> out) {
    const Rcpp::RObject result = function(to_r(theta));
    if (result.isNULL()) return false;
    out = elr::DataView(REAL(result), out.rows(), out.cols());
    return true;
  };
}

elr::Family to_family(const Rcpp::List& model) {
  return {static_cast<elr::Link>(integer_in(model, "link")),
          number_in(model, "link_power"), integer_in(model, "binomial") == 1,
          number_in(model, "variance_power")};
}

elr::EquationsPointer row_equations(const Rcpp::List& model) {
  const std::string kind = CHAR(Rf_asChar(model["kind"]));
  if (kind == "function") {
    return elr::function_equations(
        integer_in(model, "size"), integer_in(model, "width"),
        function_in(model, "values"), function_in(model, "slopes"),
        number_in(model, "step"));
  }
  const elr::DataView x = matrix_in(model, "x");
  if (kind == "mean") {
    return elr::mean_equations(x, integer_in(model, "unknown"),
                               codes_in(model, "group"),
                               integer_in(model, "groups"));
  }
  if (kind == "spread") {
    const auto spread = static_cast<elr::Spread>(integer_in(model, "spread"));
    if (!has(model, "group")) return elr::spread_equations(x, spread);
    return elr::grouped_spread_equations(x, spread, codes_in(model, "group"),
                                         integer_in(model, "groups"));
  }
  return elr::regression_equations(x, matrix_in(model, "outcome"),
                                   to_family(model));
}

elr::EquationsPointer to_equations(const Rcpp::List& model) {
  const int* block = codes_in(model, "block");
  if (block == nullptr) return row_equations(model);
  return elr::block_equations(row_equations(model), block[0], block[1]);
}

// The row that the adjusted likelihood adds is not one of the data.
std::unique_ptr<elr::SpreadFunction> to_spread(const Rcpp::List& model,
                                               elr::Adjust adjust) {
  if (!has(model, "spread") || has(model, "group") ||
      adjust == elr::Adjust::kAdjusted) {
    return nullptr;
  }
  const int* block = codes_in(model, "block");
  return std::make_unique<elr::SpreadFunction>(
      matrix_in(model, "x"),
      static_cast<elr::Spread>(integer_in(model, "spread")),
      block == nullptr ? 1 : block[0], block == nullptr ? 1 : block[1]);
}

elr::Objective to_objective(const Rcpp::List& model, const Control& control) {
  const auto adjust = static_cast<elr::Adjust>(integer_in(model, "adjustment"));
  return {{to_equations(model), vector_in(model, "counts"),
           vector_in(model, "centre"), matrix_in(model, "root"), adjust,
           number_in(model, "constant"), integer_in(model, "smooth") == 1,
           to_spread(model, adjust)},
          control};
}

// From a list of `at`, and perhaps `lambda` and `ratios`.
elr::Point to_point(const Rcpp::List& from) {
  elr::Point point = {vector_in(from, "at"), vector_in(from, "lambda")};
  point.ratios = vector_in(from, "ratios");
  return point;
}

elr::Space to_space(const Rcpp::List& space) {
  return {vector_in(space, "origin"), matrix_in(space, "free")};
}

}  // namespace

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_elr_moments(Rcpp::NumericMatrix x, Rcpp::NumericVector weights) {
  const elr::Moments moments = elr::weighted_moments(view(x), view(weights));
  return Rcpp::List::create(
      Rcpp::Named("mean") = to_r(moments.mean),
      Rcpp::Named("covariance") = to_r(moments.covariance));
}

// The multipliers that give `x` a weighted mean of zero, or none.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_elr_multipliers(Rcpp::NumericMatrix x,
                                        Rcpp::NumericVector counts) {
  const Vector shift = Vector::Zero(x.ncol());
  const elr::Rows rows = {x.begin(), shift.data(), counts.begin(),    x.nrow(),
                          x.ncol(),  x.nrow(),     view(counts).sum()};
  Vector lambda = shift;
  elr::DualSolver solver({1e-11, 200, 1});
  const Status status = solver.solve(rows, {}, kInfinity, lambda);
  return to_r(status == Status::kConverged ? lambda : Vector());
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_cone_interior(Rcpp::NumericMatrix x) {
  const ConeInterior interior = cone_interior(MatrixView(view(x)));
  Rcpp::List out;
  put(out, "direction", to_r(interior.direction));
  put(out, "tight", to_r(interior.tight));
  return out;
}

// The rows at the model's centre.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_elr_rows(Rcpp::List model) {
  const elr::EquationsPointer equations = to_equations(model);
  Matrix z(equations->rows(), equations->width());
  equations->evaluate(vector_in(model, "centre"), z);
  return to_r(z);
}

// The means, under `mass`, of the rows' squares and of their Jacobian, at the
// model's centre. NULL outside its domain.
// [[Rcpp::export(rng = false)]]
SEXP cpp_elr_sandwich(Rcpp::List model, Rcpp::NumericVector mass) {
  const elr::EquationsPointer equations = to_equations(model);
  const Vector theta = vector_in(model, "centre");
  Matrix z(equations->rows(), equations->width());
  if (!equations->evaluate(theta, z)) return R_NilValue;
  const Matrix square = elr::weighted_square(z, view(mass));
  z.resize(0, 0);
  elr::Derivatives derivatives;
  equations->differentiate(theta, Vector::Zero(square.cols()), view(mass),
                           derivatives);
  return Rcpp::List::create(
      Rcpp::Named("square") = to_r(square),
      Rcpp::Named("jacobian") = to_r(derivatives.jacobian));
}

// Where the least statistic reaches `wanted`; see elr/crossing.h.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_elr_crossing(Rcpp::List model, Rcpp::NumericMatrix free,
                            Rcpp::NumericVector direction, double wanted,
                            Rcpp::List from, Rcpp::List control) {
  elr::Objective objective = to_objective(model, to_control(control));
  const elr::Point point = elr::find_crossing(
      objective, view(free), view(direction), wanted, to_point(from));
  return Rcpp::List::create(Rcpp::Named("statistic") = point.value,
                            Rcpp::Named("status") = status_name(point.status),
                            Rcpp::Named("at") = to_r(point.at),
                            Rcpp::Named("unevenness") = point.unevenness);
}

// The statistic in `space`, and the point that attains it. A `quick` search
// gives the gradient there, where it can, in place of the weights.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_elr_ratio(Rcpp::List model, Rcpp::List space, Rcpp::List from,
                         int starts, bool quick, Rcpp::List control) {
  elr::Objective objective = to_objective(model, to_control(control));
  const elr::Adjust adjust = objective.model().adjust;
  const elr::Space within = to_space(space);
  const elr::Point estimate = {vector_in(model, "estimate"),
                               {},
                               number_in(model, "minimum"),
                               Status::kConverged};
  auto [statistic, point] =
      elr::ratio_statistic(objective, within, estimate, to_point(from), starts);
  const bool current =
      within.free.cols() == 0 && adjust != elr::Adjust::kExtended;
  Rcpp::NumericVector weights;
  if (!point.finite()) {
    if (point.status == Status::kBoundary) point.status = Status::kInfeasible;
  } else if (!quick) {
    if (point.ratios.size() > 0) {
      const Vector& counts = objective.model().counts;
      weights = to_r(Vector(point.ratios.cwiseProduct(counts) / counts.sum()));
    } else if (current || elr::revisit(objective, point)) {
      weights = new_numbers(objective.rows());
      Eigen::Map<Vector> filled(weights.begin(), weights.size());
      objective.find_weights(filled);
    } else {
      point.status = Status::kNotConverged;
    }
  }
  const bool sloped = quick && point.finite() && objective.model().smooth &&
                      adjust <= elr::Adjust::kAdjusted;
  if (sloped && current) {
    point.gradient = objective.differentiate(point).gradient;
  }
  return Rcpp::List::create(
      Rcpp::Named("statistic") = statistic,
      Rcpp::Named("status") = status_name(point.status),
      Rcpp::Named("at") = to_r(point.at),
      Rcpp::Named("unevenness") = point.unevenness,
      Rcpp::Named("lambda") = to_r(point.lambda),
      Rcpp::Named("ratios") = to_r(point.ratios),
      Rcpp::Named("weights") = weights,
      Rcpp::Named("gradient") =
          to_r(sloped ? Vector(2 * point.gradient) : Vector()));
}

// A regression's statistic in `space`; see elr/secant.h.
// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_elr_secant(Rcpp::List model, Rcpp::List space) {
  const elr::Point point = elr::secant_search(
      {matrix_in(model, "x"), matrix_in(model, "outcome"),
       matrix_in(model, "counts"), to_family(model), vector_in(model, "centre"),
       matrix_in(model, "root"), matrix_in(model, "pull")},
      to_space(space));
  return Rcpp::List::create(Rcpp::Named("statistic") = point.value,
                            Rcpp::Named("status") = status_name(point.status),
                            Rcpp::Named("at") = to_r(point.at),
                            Rcpp::Named("lambda") = to_r(point.lambda),
                            Rcpp::Named("unevenness") = point.unevenness);
}

// `draws` has the `chances` of the rows, or of each row's `cluster` with the
// rows' `counts`; and perhaps `features`. See elr/statistic.h.
// [[Rcpp::export(rng = false)]]
Rcpp::NumericMatrix cpp_elr_bootstrap(Rcpp::List model, Rcpp::List space,
                                      Rcpp::List draws, int starts,
                                      Rcpp::List chunk, Rcpp::List control) {
  const Control settings = to_control(control);
  // A function written in R runs on the main thread only.
  const int threads =
      has(model, "values") ? 1 : usable_threads(settings.threads);
  std::vector<elr::Objective> objectives;
  objectives.reserve(threads);
  for (int thread = 0; thread < threads; ++thread) {
    objectives.push_back(to_objective(model, settings));
  }
  const int* cluster = codes_in(draws, "cluster");
  const Vector chances = vector_in(draws, "chances");
  const bool by_group = cluster == nullptr && !has(model, "block");
  const elr::Bootstrap plan = {
      elr::make_strata(cluster == nullptr ? objectives[0].counts() : chances,
                       chances, by_group ? codes_in(model, "group") : nullptr),
      to_space(space),
      vector_in(model, "estimate"),
      integer_in(model, "extra") > 0,
      starts,
      cluster,
      vector_in(draws, "counts"),
      has(draws, "features") ? Matrix(matrix_in(draws, "features")) : Matrix()};
  return to_r(elr::bootstrap_statistics(objectives, plan, to_chunk(chunk)));
}

// [[Rcpp::export(rng = false)]]
Rcpp::List cpp_elr_wide(Rcpp::NumericMatrix gram, Rcpp::List control) {
  const elr::WideRatio found = elr::wide_ratio(view(gram), to_control(control));
  return Rcpp::List::create(Rcpp::Named("statistic") = found.statistic,
                            Rcpp::Named("ratios") = to_r(found.ratios));
}

// [[Rcpp::export(rng = false)]]
Rcpp::NumericVector cpp_elr_sign_flips(Rcpp::NumericMatrix gram,
                                       Rcpp::List chunk, Rcpp::List control) {
  return to_r(elr::sign_flip_statistics(view(gram), to_chunk(chunk),
                                        to_control(control)));
}
