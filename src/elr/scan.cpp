// The search for equations with jumps. The objective is then smooth only
// between them and often least at one, so lines are scanned on ever finer
// grids.
#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "elr/search.h"
#include "numeric/parallel.h"
#include "numeric/random.h"

namespace tiltlik::elr {
namespace {

double try_point(Objective& objective, const Vector& at, Point& best) {
  check_interrupt();
  Point point = {at, best.lambda};
  objective.evaluate(point);
  if (point.value < best.value) best = point;
  return point.value;
}

// Looks at `points` places on each side of the best one, `spacing` apart, then
// closes in on the lowest `dips` of them.
void scan_line(Objective& objective, const Vector& direction, double spacing,
               int points, int dips, Point& best) {
  const Vector centre = best.at;
  const auto value_at = [&](double place) {
    return try_point(objective, centre + place * direction, best);
  };
  std::vector<double> values(2 * points + 1);
  std::vector<int> order(values.size());
  std::iota(order.begin(), order.end(), 0);
  for (const int i : order) values[i] = value_at((i - points) * spacing);
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return values[a] < values[b]; });
  for (int dip = 0; dip < dips && values[order[dip]] < kInfinity; ++dip) {
    double place = (order[dip] - points) * spacing;
    double value = values[order[dip]];
    double radius = spacing;
    int idle = 0;
    while (radius > 1e-9 && idle < 6) {
      radius /= 2;
      const double below = value_at(place - radius);
      const double above = value_at(place + radius);
      idle = below == value && above == value ? idle + 1 : 0;
      if (std::min(below, above) < value) {
        place += below < above ? -radius : radius;
        value = std::min(below, above);
      }
    }
  }
}

void scan_space(Objective& objective, const Matrix& free, double radius,
                bool thorough, Point& best) {
  const Index size = free.cols();
  // About 4 sqrt(n) order statistics lie within four standard errors.
  const double rows = std::sqrt(objective.model().counts.size());
  const int points =
      static_cast<int>(std::clamp((thorough ? 12 : 3) * rows, 20.0, 400.0));
  const auto random_direction = [&](Stream& stream) {
    Vector mix(size);
    for (Index k = 0; k < size; ++k) mix[k] = stream.uniform() - 0.5;
    return Vector(product(free, mix.normalized()));
  };
  Stream stream(0, 0);
  int idle = 0;
  for (int cycle = 0; cycle < objective.control().max_iterations; ++cycle) {
    const Point before = best;
    for (Index k = 0; k < size; ++k) {
      scan_line(objective, free.col(k), radius / points, points,
                thorough && size == 1 ? 6 : 2, best);
    }
    const Vector moved = best.at - before.at;
    if (size == 1 && moved.norm() < radius / 2) return;
    if (size == 1) continue;
    // Axes alone stall in a slanting valley, and on a level step.
    if (moved.norm() > 0) scan_line(objective, moved, 0.5, 8, 1, best);
    for (Index k = 0; k < (thorough ? 4 : 1) * size; ++k) {
      scan_line(objective, random_direction(stream),
                radius * stream.uniform() / 20, 20, 1, best);
    }
    idle = best.value < before.value - 1e-7 ? 0 : idle + 1;
    if (idle == (thorough ? 3 : 1)) return;
  }
  if (best.finite()) best.status = Status::kNotConverged;
}

}  // namespace

Point scan(Objective& objective, const Space& space, const Vector& from,
           int starts) {
  Point best = {space.nearest(Vector::Zero(from.size())), {}};
  const double radius = 4 + best.at.norm();
  objective.evaluate(best);
  try_point(objective, space.nearest(from), best);
  scan_space(objective, space.free, radius, starts > 0, best);
  for (const double slack : {1.0, 1e-2, 1e-4}) {
    if (best.finite()) break;
    objective.relax(slack);
    objective.evaluate(best);
    scan_space(objective, space.free, 4 * radius, false, best);
    objective.relax(0);
    objective.evaluate(best);
    scan_space(objective, space.free, radius, starts > 0, best);
  }
  return best;
}

}  // namespace tiltlik::elr
