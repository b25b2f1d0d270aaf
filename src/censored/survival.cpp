#include <algorithm>
#include <cmath>

#include "censored/ratio.h"

namespace tiltlik::censored {

// The hazards are events / (at_risk + lambda). Their log survival is concave
// and increasing in lambda, so Newton's method converges from below.
double survival_ratio(const double* events, const double* at_risk, Index count,
                      double survival) {
  if (count == 0) return kInfinity;
  // At risk never rises, so the last point has the fewest survivors. `spare` is
  // lambda's distance from the value that would leave it none.
  const double survivors = at_risk[count - 1] - events[count - 1];
  double spare = survivors > 0 ? survivors : events[count - 1];
  for (int iteration = 0; iteration < 200; ++iteration) {
    double fitted = 1;
    double slope = 0;
    for (Index j = 0; j < count; ++j) {
      const double left = (at_risk[j] - events[j] - survivors) + spare;
      const double inverse = 1 / (left * (left + events[j]));
      fitted *= left * left * inverse;
      slope += events[j] * inverse;
    }
    const double step = std::log(survival / fitted) / slope;
    spare = std::max(spare + step, spare / 10);
    if (std::abs(step) <= 1e-9 * spare) break;
  }
  const double lambda = spare - survivors;
  double sum = 0;
  for (Index j = 0; j < count; ++j) {
    const double left = at_risk[j] - events[j];
    sum += at_risk[j] * std::log1p(lambda / at_risk[j]);
    if (left > 0) sum -= left * std::log1p(lambda / left);
  }
  return std::max(0.0, 2 * sum);
}

}  // namespace tiltlik::censored
