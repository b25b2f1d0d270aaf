// The ratio statistic on responses drawn from a null fit.
#ifndef TILTLIK_GLM_BOOTSTRAP_H_
#define TILTLIK_GLM_BOOTSTRAP_H_

#include "glm/model.h"
#include "numeric/random.h"

namespace tiltlik::glm {

// `null` is nested in `full`, and every weight is 1. `laws` holds each row's
// law under the null, on the models' support. NaN marks a failed replicate.
Vector bootstrap(const Model& full, const Model& null, const Laws& laws,
                 double barrier, const Chunk& chunk, const Control& control);

}  // namespace tiltlik::glm

#endif  // TILTLIK_GLM_BOOTSTRAP_H_
