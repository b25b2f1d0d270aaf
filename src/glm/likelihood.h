// The log-likelihood of Huang and Rathouz (2012), or of Luo and Tsai (2012),
// and its derivatives. A point is the coefficients and then the log masses.
#ifndef TILTLIK_GLM_LIKELIHOOD_H_
#define TILTLIK_GLM_LIKELIHOOD_H_

#include <array>

#include "glm/laws.h"
#include "glm/model.h"
#include "glm/nodes.h"

namespace tiltlik::glm {

// For each end, what a row whose response is there adds to the objective, as a
// multiple of weight log(the distance of its mean from that end).
using Barrier = std::array<double, 2>;

class Likelihood {
 public:
  explicit Likelihood(const Model& model)
      : model(model),
        nodes(model.response.support, model.threads),
        laws(nodes.support(), model.threads) {}

  // False where the point puts a mean outside the response's range.
  bool evaluate(const Vector& point, const Barrier& barrier);

  // Finds the members below at the point last evaluated. The barrier may have
  // other weights in the Hessian, which speeds the first step after a change.
  void differentiate(const Barrier& barrier, const Barrier& in_hessian);

  // out = minus the Hessian times `direction`, in linear time.
  void curve(const Vector& direction, Vector& out);

  // The lower triangle of minus the Hessian at `point`, the last evaluated.
  Matrix dense_curvature(const Vector& point) const;

  // Turns a step in the terms of the derivatives into a change of the point.
  void uncentre(Vector& step) const;

  // The log mass on support point j of the law in place k of `laws`.
  double log_probability(const Vector& point, Index k, Index j) const {
    return point[model.width() + j] + laws.level[k] +
           laws.tilt[k] * (model.response.support[j] - laws.mean[k]);
  }

  const Model& model;
  Nodes nodes;
  Laws laws;

  // From evaluate(). Rows are in the model's order.
  double log_likelihood = 0;
  double objective = 0;  // With the barrier.
  double noise = 0;      // A bound on the objective's numerical error.
  Vector predictor;
  Vector mean;   // With a link only,
  Vector slope;  // as is the mean's derivative in the predictor.
  // The least distance from an end that the link can reach, among the rows
  // whose response is there: in gaps, and relative to the size of the numbers.
  double clearance = kInfinity;
  double resolution = kInfinity;

  // From differentiate(). Without a link, the log masses can stand in for a
  // tilt that all rows share. So derivatives are taken for the design less
  // `centre`, its mean weighted by information: else a far response makes them
  // cancel. With a link it is zero.
  Vector centre;
  Vector gradient;
  Vector score;        // In each row's predictor,
  Vector information;  // as is the expected curvature, with the barrier's.

 private:
  bool find_means();

  // Each works on the places from `first` to `end`. The first returns their
  // share of the objective's rounding error, in units of precision.
  double differentiate_rows(Index first, Index end, const Barrier& barrier,
                            const Barrier& in_hessian);
  void curve_rows(Index first, Index end);

  Vector bend_;
  Vector observed_;  // Minus the second derivative in each row's predictor.
  Vector fitted_count_;
  // In panel order: the weight, slope and (y - mean) / variance^2.
  Values weight_;
  Values slope_;
  Values residual_;
  Quadratics work_;
  Vector change_;
};

}  // namespace tiltlik::glm

#endif  // TILTLIK_GLM_LIKELIHOOD_H_
