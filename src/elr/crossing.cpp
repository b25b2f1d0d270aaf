#include "elr/crossing.h"

#include <algorithm>
#include <cmath>

#include "numeric/parallel.h"

namespace tiltlik::elr {

Point find_crossing(Objective& objective, const Matrix& free,
                    const Vector& direction, double wanted, Point point) {
  const Control& control = objective.control();
  double previous = kInfinity;
  for (int i = 0; i <= std::min(control.max_iterations, 15); ++i) {
    check_interrupt();
    if (!objective.probe(point)) break;
    const Vector imbalance = objective.solver().gradient();
    const Vector turn = objective.solver().solve_information(imbalance);
    const Slopes slopes = objective.differentiate(point);
    Matrix factor = cross_product(free, product(slopes.hessian, free));
    if (!cholesky_in_place(factor)) break;
    const auto within_free = [&](const Vector& force) {
      Vector solved = cross_product(free, force);
      cholesky_solve(factor, solved);
      return Vector(product(free, solved));
    };
    // The gradient and the least value, as they will be once lambda has moved.
    const Vector gradient =
        slopes.gradient + cross_product(slopes.lambda, imbalance);
    const Vector descent = -within_free(gradient);
    const double shortfall =
        wanted - point.value - turn.dot(imbalance) - descent.dot(gradient);
    // A step t along the valley adds 2 slope t + bend t^2 to the value.
    const Vector valley =
        direction - within_free(product(slopes.hessian, direction));
    const double slope = valley.dot(gradient);
    const double bend = valley.dot(product(slopes.hessian, valley).col(0));
    const double square = slope * slope + bend * shortfall;
    if (!(slope > 0 && square > 0)) break;
    const Vector advance = shortfall / (slope + std::sqrt(square)) * valley;
    const double decrement = turn.dot(imbalance) - descent.dot(gradient) +
                             shortfall * shortfall / (4 * wanted);
    if (settled(decrement, previous, control.tolerance)) return point;
    if (!(decrement < previous)) break;
    previous = decrement;
    point.at += descent + advance;
    point.lambda += turn + product(slopes.lambda, descent + advance);
  }
  return {point.at, {}};
}

}  // namespace tiltlik::elr
