#include "bind_drm.h"

namespace tiltlik::drm {

Basis to_basis(const Rcpp::List& core) {
  const Rcpp::List basis = field(core, "basis");
  return {{},
          matrix_in(basis, "centre"),
          matrix_in(basis, "transform"),
          matrix_in(basis, "reach"),
          integer_in(basis, "diagonal") != 0};
}

Penalty to_penalty(const Rcpp::List& core) {
  if (!has(core, "penalty")) {
    return {0,
            2,
            {},
            {},
            {matrix_in(core, "precision"), Rf_xlength(field(core, "terms")) + 1,
             Rf_xlength(field(core, "sizes"))}};
  }
  const Rcpp::List penalty = field(core, "penalty");
  return {number_in(penalty, "lambda"), number_in(penalty, "q"),
          matrix_in(penalty, "factor"), matrix_in(penalty, "scale")};
}

std::optional<Restriction> to_restriction(SEXP space) {
  if (Rf_isNull(space)) return {};
  return Restriction{matrix_in(space, "origin"), matrix_in(space, "free")};
}

Estimator to_estimator(const Rcpp::List& core, const Rcpp::List& plan) {
  return {to_basis(core),
          to_penalty(core),
          matrix_in(plan, "lambdas"),
          integer_in(plan, "folds"),
          number_in(plan, "power_limit"),
          to_restriction(field(plan, "start"))};
}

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
  sample.reference = integer_in(core, "reference");
  return sample;
}

Influence to_influence(const Rcpp::List& inputs) {
  return to_influence(inputs, to_sample(inputs));
}

Influence to_influence(const Rcpp::List& inputs, const Sample& sample) {
  Influence influence(
      sample, to_basis(inputs), matrix_in(inputs, "theta"),
      codes_in(inputs, "cluster"),
      has(inputs, "inflation") ? REAL_RO(field(inputs, "inflation")) : nullptr);
  influence.information = matrix_in(inputs, "information");
  influence.bread = matrix_in(inputs, "bread");
  influence.prior = matrix_in(inputs, "prior");
  influence.pinned = matrix_in(inputs, "pinned");
  influence.exact_masses = matrix_in(inputs, "masses").transpose();
  return influence;
}

}  // namespace tiltlik::drm
