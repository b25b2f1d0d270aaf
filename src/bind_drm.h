// Conversions of a density ratio model's `core`, which R/drm-core.R builds.
#ifndef TILTLIK_BIND_DRM_H_
#define TILTLIK_BIND_DRM_H_

#include <optional>

#include "bind.h"
#include "drm/expectation.h"
#include "drm/replicates.h"

namespace tiltlik::drm {

// Views of R's memory: they live as long as the list does.
Sample to_sample(const Rcpp::List& core);

Basis to_basis(const Rcpp::List& core);
Penalty to_penalty(const Rcpp::List& core);
Estimator to_estimator(const Rcpp::List& core, const Rcpp::List& plan);

// From NULL, or a list of `origin` and `free`.
std::optional<Restriction> to_restriction(SEXP space);

// From the list that influence_inputs() builds.
Influence to_influence(const Rcpp::List& inputs);

// The same at other rows, such as the sample's nodes.
Influence to_influence(const Rcpp::List& inputs, const Sample& sample);

}  // namespace tiltlik::drm

#endif  // TILTLIK_BIND_DRM_H_
