// Copies of some of a model's rows, which make a large fit quicker.
#ifndef TILTLIK_GLM_SUBSET_H_
#define TILTLIK_GLM_SUBSET_H_

#include <vector>

#include "glm/model.h"

namespace tiltlik::glm {

struct Selection {
  std::vector<int> rows;
  Values weights;
};

struct Subset {
  Subset(const Model& whole, const Selection& selection);
  Subset(const Subset&) = delete;
  Subset& operator=(const Subset&) = delete;

  Response response;
  Matrix design;
  Vector offset;
  Model model;
};

// All rows, roughly by increasing predictor. Panels then read memory in order.
Selection by_predictor(const Model& model, const Vector& coefficients);

// About one row in `stride`, weighted to stand for the rest. Rows of extreme
// response or high leverage are all kept.
Selection thinned(const Model& model, double stride);

// A point of `whole` from one of `part`. The log mass of one observation is
// smooth in the response, so it is interpolated.
Vector widen_point(const Model& whole, const Model& part, const Vector& point);

}  // namespace tiltlik::glm

#endif  // TILTLIK_GLM_SUBSET_H_
