// What the searches from many starts have in common.
#ifndef TILTLIK_ELR_STARTS_H_
#define TILTLIK_ELR_STARTS_H_

#include <algorithm>
#include <cmath>
#include <vector>

#include "elr/objective.h"
#include "numeric/random.h"

namespace tiltlik::elr {

// How closely the stages on the way to an answer are solved.
inline constexpr double kRough = 0.03;

// Differences in the statistic below this are rounding.
inline double margin(double value) { return 1e-7 * (1 + value); }

// Lower by more than rounding, or as low and better established.
inline bool improves(const Point& point, const Point& best) {
  if (!point.finite()) return false;
  if (point.status == Status::kConverged && best.status != point.status) {
    return point.value < best.value + margin(point.value);
  }
  return point.value < best.value - margin(point.value);
}

// Multiplies each value by a random factor, some by a tiny one.
inline void scatter(Stream& stream, Vector& values) {
  const double power = 1 + 2 * stream.uniform();
  for (Index i = 0; i < values.size(); ++i) {
    values[i] *= 1e-3 + std::pow(-std::log1p(-stream.uniform()), power);
  }
}

// The distinct local minima met so far.
class Minima {
 public:
  void record(const Point& point) {
    const auto same = [&](double value) {
      return std::abs(value - point.value) < 10 * kRough * kRough;
    };
    if (point.status == Status::kConverged &&
        std::none_of(values_.begin(), values_.end(), same)) {
      values_.push_back(point.value);
    }
  }

  // The more of them rival the best, the more starts are called for.
  bool need_more(int tried, double best) const {
    const Index rivals =
        std::count_if(values_.begin(), values_.end(),
                      [&](double value) { return value < 3 * best + 20; });
    return best > 1e-9 &&
           tried < (rivals == 1 ? 30 : 60 * std::max<Index>(rivals, 1));
  }

 private:
  std::vector<double> values_;
};

}  // namespace tiltlik::elr

#endif  // TILTLIK_ELR_STARTS_H_
