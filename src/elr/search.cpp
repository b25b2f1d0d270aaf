#include "elr/search.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "elr/starts.h"
#include "numeric/parallel.h"
#include "numeric/random.h"

namespace tiltlik::elr {
namespace {

// The least slack of a relaxed search. A point whose slack then costs nothing
// satisfies the equations, although its neighbours may not: so it is when a
// parameter must fit one row exactly.
constexpr double kLeastSlack = 1e-8;

// The evaluations allowed for each start, on average. In nearly degenerate data
// one start can take thousands, and then fewer are tried.
constexpr Index kStartCost = 100;

// Newton's step. Where the Hessian is not positive, its eigenvalues are turned
// over, and the step leaves a saddle by the way that falls fastest.
Vector newton_step(const Matrix& hessian, const Vector& gradient,
                   bool& saddle) {
  saddle = false;
  Matrix factor = hessian;
  Vector step = -gradient;
  if (cholesky_in_place(factor)) {
    cholesky_solve(factor, step);
    return step;
  }
  const Spectrum spectrum = symmetric_spectrum(hessian);
  const double flat = 1e-7 + 1e-12 * spectrum.values.cwiseAbs().maxCoeff();
  step = cross_product(spectrum.vectors, step);
  step.array() /= spectrum.values.array().abs().max(flat);
  saddle = spectrum.values[0] < -100 * flat;
  if (saddle) {
    const double least = 0.1 / std::sqrt(-spectrum.values[0]);
    step[0] = std::copysign(std::max(std::abs(step[0]), least), step[0]);
  }
  return product(spectrum.vectors, step);
}

// Returns the derivatives where it stopped, if it converged. A `brief` descent,
// like a rough one, gives up early.
Slopes descend_to(Objective& objective, const Matrix& free, double tolerance,
                  Point& point, bool brief = false) {
  // No value is below zero, so the derivatives can be spared.
  if (point.value <= 0) {
    point.gradient.setZero(point.at.size());
    return {};
  }
  int limit = objective.control().max_iterations;
  if (brief || tolerance >= kRough) limit = std::min(limit, 30);
  double previous = kInfinity;
  double radius = kInfinity;
  Point trial;
  bool at_edge = false;
  for (int i = 0; i <= limit; ++i) {
    check_interrupt();
    Slopes slopes = objective.differentiate(point);
    if (!slopes.hessian.allFinite()) break;
    bool saddle = false;
    const Vector step = product(
        free, newton_step(cross_product(free, product(slopes.hessian, free)),
                          cross_product(free, slopes.gradient), saddle));
    const double decrement = -step.dot(slopes.gradient);
    if (!saddle && settled(decrement, previous, tolerance)) {
      point.gradient = slopes.gradient;
      return slopes;
    }
    previous = decrement;
    const Vector turn = product(slopes.lambda, step);
    // The gain of a very short step is lost in rounding.
    const double noise = !saddle && decrement < 1e-7 ? 1e-8 : 0;
    double length = std::min(1.0, radius / step.norm());
    int attempt = 0;
    at_edge = false;
    for (; attempt < 30; ++attempt, length *= 0.35) {
      const double wanted = point.value - 1e-4 * length * decrement + noise;
      trial.at = point.at + length * step;
      trial.lambda = point.lambda + length * turn;
      objective.evaluate(trial, wanted);
      if (trial.value < wanted) break;
      at_edge = at_edge || trial.status == Status::kBoundary;
    }
    if (attempt == 30) break;
    radius = (attempt == 0 ? 4 : 1.5) * length * step.norm();
    std::swap(point, trial);
    if (at_edge && radius < 1e-10) break;
  }
  point.status = at_edge ? Status::kBoundary : Status::kNotConverged;
  return {};
}

// The way that the minimum moves when the space is shifted by `gap`.
Vector tangent(const Slopes& slopes, const Matrix& free, const Vector& gap) {
  if (slopes.hessian.size() == 0) return gap;
  Matrix factor = cross_product(free, product(slopes.hessian, free));
  if (!cholesky_in_place(factor)) return gap;
  Vector along = cross_product(free, product(slopes.hessian, gap));
  cholesky_solve(factor, along);
  return gap - product(free, along);
}

// Follows the minimum through parallel spaces, from the one that holds `from`
// to `space`. The first stride is a share of the whole way.
Point follow(Objective& objective, const Space& space, Point point,
             double stride, double tolerance) {
  const Vector from = point.at;
  Slopes slopes;
  double left = 1;
  const Vector gap = space.nearest(from) - from;
  const int stages = gap.norm() < 1e-12 ? 1 : 120;
  Point trial;
  for (int stage = 0; stage < stages && stride > 1e-7; ++stage) {
    stride = std::min(stride, left);
    trial = {point.at + stride * tangent(slopes, space.free, gap),
             point.lambda};
    if (stride == left) trial.at = space.nearest(trial.at);
    objective.evaluate(trial);
    if (!trial.finite()) {
      stride *= 0.35;
      continue;
    }
    left -= stride;
    point = trial;
    slopes =
        descend_to(objective, space.free, left > 0 ? kRough : tolerance, point);
    if (left == 0) return point;
    stride *= 1.7;
  }
  return {
      from, {}, kInfinity, trial.finite() ? Status::kInfeasible : trial.status};
}

// Enters the hull from a point of the space that may be outside it, by
// minimising with less and less slack.
Point tighten(Objective& objective, const Space& space, const Vector& from,
              double slack, double tolerance) {
  Point relaxed = {space.nearest(from), {}};
  Point best = {from, {}};
  for (bool last = false; !last; slack = std::max(slack / 30, kLeastSlack)) {
    last = slack <= kLeastSlack;
    objective.relax(slack);
    objective.evaluate(relaxed);
    if (relaxed.finite()) {
      // The valley narrows with the slack, and a curved one is slow to travel.
      const double within = std::min(kRough, std::sqrt(slack));
      descend_to(objective, space.free,
                 last ? std::min(within, tolerance) : within, relaxed, true);
    }
    const bool holds = last && relaxed.status == Status::kConverged &&
                       objective.is_tight(relaxed);
    objective.relax(0);
    if (!relaxed.finite()) break;
    Point exact = relaxed;
    objective.evaluate(exact);
    if (exact.finite())
      descend_to(objective, space.free, tolerance, exact, true);
    if (improves(exact, best) || !best.finite()) best = exact;
    if (best.status == Status::kConverged) break;
    if (holds && relaxed.value < best.value + 1e-5) return relaxed;
  }
  return best;
}

// Local minima differ in which rows they give up on. Other counts move the
// minimum but not the hull, so the answer under random counts is a feasible
// start for the true ones.
Point random_start(Objective& objective, const Space& space, const Point& best,
                   int index) {
  Stream stream(0, index);
  const Vector counts = objective.counts();
  scatter(stream, objective.counts());
  objective.counts() *= counts.sum() / objective.counts().sum();
  const Index size = space.origin.size();
  const Vector estimate = Vector::Zero(size);
  Point point;
  if (index % 3 == 2 && best.finite()) {
    point = tighten(objective, space, best.at, 0.03, kRough);
  } else if (index % 3 == 1) {
    point = tighten(objective, space, estimate, 30, kRough);
  } else {
    point = follow(objective, {estimate, Matrix::Identity(size, size)},
                   {estimate, {}}, 1, kRough);
    if (point.finite()) point = follow(objective, space, point, 1, kRough);
  }
  objective.counts() = counts;
  if (!point.finite()) return point;
  point.lambda.resize(0);
  objective.evaluate(point);
  if (point.finite()) descend_to(objective, space.free, kRough, point);
  return point;
}

}  // namespace

void descend(Objective& objective, const Matrix& free, Point& point) {
  descend_to(objective, free, objective.control().tolerance, point);
}

Point minimize(Objective& objective, const Space& space, const Point& from,
               int starts) {
  if (space.free.cols() == 0) {
    Point point = {space.origin, from.lambda};
    objective.evaluate(point);
    return point;
  }
  if (!objective.model().smooth) return scan(objective, space, from.at, starts);
  if (objective.model().spread && space.free.cols() < space.origin.size()) {
    return search_weights(objective, space, from, starts);
  }
  const double tolerance = objective.control().tolerance;
  Point best = follow(objective, space, from, 1, tolerance);
  Minima minima;
  const auto consider = [&](const Point& point) {
    minima.record(point);
    if (improves(point, best)) best = point;
  };
  minima.record(best);
  if (starts > 0 || best.status != Status::kConverged) {
    consider(tighten(objective, space, from.at, 1, tolerance));
  }
  if (starts > 0) {
    consider(follow(objective, space, {Vector::Zero(from.at.size()), {}}, 0.1,
                    tolerance));
  }
  const Index limit = objective.evaluations() + kStartCost * starts;
  for (int index = 0; index < starts; ++index) {
    if (objective.evaluations() > limit) break;
    if (!minima.need_more(index, best.value)) break;
    Point point = random_start(objective, space, best, index);
    // Only a start that has passed the best is worth finishing.
    if (point.value < best.value - margin(point.value)) {
      objective.evaluate(point);
      if (point.finite()) descend(objective, space.free, point);
      consider(point);
    } else {
      minima.record(point);
    }
  }
  return best;
}

bool revisit(Objective& objective, Point point) {
  const double value = point.value;
  for (const double slack : {0.0, kLeastSlack}) {
    objective.relax(slack);
    objective.evaluate(point);
    if (std::abs(point.value - value) < 100 * margin(value)) return true;
  }
  return false;
}

}  // namespace tiltlik::elr
