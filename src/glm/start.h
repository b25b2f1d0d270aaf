// Starting values whose means lie inside the response's range.
#ifndef TILTLIK_GLM_START_H_
#define TILTLIK_GLM_START_H_

#include "glm/model.h"

namespace tiltlik::glm {

// Least squares on the link's scale, for a response shrunk toward its mean:
// `signal` is the share of it that is kept. Without a link, the first Newton
// step from no effects, times `signal`.
Vector least_squares_start(const Model& model, double signal);

// Moves the coefficients, little if at all, so that every predictor is inside
// its limits: by `margin` of the way to the centre, if that can be done.
// Returns the margin reached, or 0 if no coefficients put them all inside.
double move_inside(const Model& model, double margin, Vector& coefficients);

}  // namespace tiltlik::glm

#endif  // TILTLIK_GLM_START_H_
