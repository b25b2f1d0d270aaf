// Conversions of a density ratio model's `core`, which R/drm-core.R builds.
#ifndef TILTLIK_BIND_DRM_H_
#define TILTLIK_BIND_DRM_H_

#include "bind.h"
#include "drm/expectation.h"

namespace tiltlik::drm {

// A list's element, or R's NULL.
SEXP field(const Rcpp::List& list, const char* name);

// Views of R's memory: they live as long as the list does.
Sample to_sample(const Rcpp::List& core);
const int* to_cluster(const Rcpp::List& core);

// From the list that influence_inputs() builds.
Influence to_influence(const Rcpp::List& inputs);

// Positions counted from 0.
std::vector<Index> to_positions(const Rcpp::IntegerVector& index);

}  // namespace tiltlik::drm

#endif  // TILTLIK_BIND_DRM_H_
