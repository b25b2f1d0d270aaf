// The data of a semiparametric GLM.
#ifndef TILTLIK_GLM_MODEL_H_
#define TILTLIK_GLM_MODEL_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "glm/laws.h"
#include "glm/link.h"
#include "numeric/linalg.h"

namespace tiltlik::glm {

// One end of the response's range. Only rows whose response is at that end can
// have their mean there, since any other row's likelihood would be zero.
struct End {
  int rank;
  double value;
  double inward;  // 1 at the bottom and -1 at the top.
  double gap;     // To the next support point.
  // The link of `value`; infinite where the link never gets there.
  double predictor;
  // The log distance from `value`, if that is a limit of the link; else null.
  Triple (*tail)(double predictor) = nullptr;

  double distance(double mean) const { return inward * (mean - value); }
  // A mean that rounds to the end is kept this far inside.
  double least_distance() const {
    return 0x1p-52 * std::max(std::abs(value), gap);
  }
};

struct Response {
  // Support points that no row has are dropped. A null link means that the
  // predictor is the tilt itself.
  Response(const Values& points, std::vector<int> ranks, Vector weights,
           const Link* link);

  // False if the response is constant, or its mean is outside the link's range.
  bool usable = false;
  const Link* link;
  Values support;
  Vector count;
  std::vector<int> rank;  // Each row's place in `support`.
  Vector value;
  Vector weight;
  double total = 0;
  double mean = 0;
  double central_predictor = 0;  // The link of `mean`.
  std::array<End, 2> ends{};
  // The predictors that give means inside the range.
  double lowest_predictor = -kInfinity;
  double highest_predictor = kInfinity;
};

// The predictor is offset + design coefficients. The design is orthonormal:
// design' diag(weight) design = total I.
struct Model {
  const Response& response;
  Eigen::Map<const Matrix> design;
  Eigen::Map<const Vector> offset;
  int threads = 1;

  Index rows() const { return design.rows(); }
  Index width() const { return design.cols(); }
  Index points() const { return response.count.size(); }

  // These three take the design less `centre` in every row, if that is given.
  // out = design coefficients, and design' values.
  void combine(const double* coefficients, Vector& out,
               const double* centre = nullptr) const;
  Vector project(const Vector& values, const double* centre = nullptr) const;

  // The lower triangle of design' diag(weights) design.
  Matrix gram(const Vector& weights, const double* centre = nullptr) const;
};

}  // namespace tiltlik::glm

#endif  // TILTLIK_GLM_MODEL_H_
