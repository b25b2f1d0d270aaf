// Link functions, applied to whole arrays.
#ifndef TILTLIK_GLM_LINK_H_
#define TILTLIK_GLM_LINK_H_

#include <array>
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

// A value, and its first two derivatives in the predictor.
using Triple = std::array<double, 3>;

struct Link {
  // NaN where a mean is outside the link's domain. `out` may be `mean`.
  std::function<void(const double* mean, Index size, double* out)> forward;
  std::function<void(const double* predictor, Index size, const Curve& out)>
      inverse;
  // log(mean) and log(1 - mean), where the mean only tends to 0 or 1; else
  // null. They stay exact after the mean has rounded to its limit.
  std::array<Triple (*)(double predictor), 2> tails{};
};

// One of the links of R's make.link(). The probit needs `normal_quantile`.
Link named_link(const std::string& name, double (*normal_quantile)(double));

}  // namespace tiltlik::glm

#endif  // TILTLIK_GLM_LINK_H_
