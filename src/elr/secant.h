// A regression's statistic in a large sample, without second derivatives.
#ifndef TILTLIK_ELR_SECANT_H_
#define TILTLIK_ELR_SECANT_H_

#include "elr/search.h"

namespace tiltlik::elr {

// The data of regression_equations(), and the coordinates of a Model.
struct Regression {
  DataView x;
  DataView outcome;
  DataView counts;
  Family family;
  Vector centre;
  Matrix root;
  Matrix lambda_slopes;  // The derivative of lambda at the estimate.
};

// A stationary point in `space`, by Broyden's method from the Hessian at the
// estimate. A step costs rows times columns, where Newton's costs that times
// the columns again. The value is infinite if the search gives up.
Point secant_search(const Regression& model, const Space& space);

}  // namespace tiltlik::elr

#endif  // TILTLIK_ELR_SECANT_H_
