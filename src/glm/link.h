// Link functions, applied to whole arrays.
#ifndef TILTLIK_GLM_LINK_H_
#define TILTLIK_GLM_LINK_H_

#include <functional>
#include <string>

#include "numeric/types.h"

namespace tiltlik::glm {

// The inverse link and its first two derivatives.
struct Curve {
  double* mean;
  double* slope;
  double* bend;
};

struct Link {
  // NaN where a mean is outside the link's domain. `out` may be `mean`.
  std::function<void(const double* mean, Index size, double* out)> forward;
  std::function<void(const double* predictor, Index size, const Curve& out)>
      inverse;
};

// One of the links of R's make.link(). The probit needs `normal_quantile`.
Link named_link(const std::string& name, double (*normal_quantile)(double));

}  // namespace tiltlik::glm

#endif  // TILTLIK_GLM_LINK_H_
