#include "elr/secant.h"

#include <algorithm>
#include <cmath>

#include "numeric/arrays.h"
#include "numeric/parallel.h"

namespace tiltlik::elr {
namespace {

// So many rows of the design stay in the cache between their two uses.
constexpr Index kSecantBlock = 512;
constexpr int kSecantSteps = 30;

// The dual function's gradients in lambda and in theta, as two columns. It sets
// `denominators` to 1 + lambda'z_i. False unless they are all well above zero.
bool dual_gradients(const Regression& model, const Vector& theta,
                    const Vector& lambda, Vector& denominators, Matrix& out) {
  const Index size = model.x.rows();
  const Index width = model.x.cols();
  Matrix coefficients(width, 2);
  coefficients << theta, lambda;
  Matrix work(kSecantBlock, 5);
  out.setZero(width, 2);
  for (Index first = 0; first < size; first += kSecantBlock) {
    const Index rows = std::min(kSecantBlock, size - first);
    const auto outcome = model.outcome.middleRows(first, rows);
    auto eta = work.col(0).head(rows);
    auto along = work.col(1).head(rows);
    auto score = work.col(2).head(rows);
    auto slope = work.col(3).head(rows);
    tall_product(model.x.middleRows(first, rows), coefficients, nullptr,
                 work.topLeftCorner(rows, 2));
    eta += outcome.col(1);
    if (!quasi_scores(model.family, outcome.col(0).data(), eta.data(), rows,
                      score.data(), slope.data(), work.col(4).data())) {
      return false;
    }
    auto below = denominators.segment(first, rows).array();
    below = 1 + along.array() * score.array() * outcome.col(2).array();
    if (!(below.minCoeff() > 0.01)) return false;
    eta = model.counts.col(0).segment(first, rows).array() *
          outcome.col(2).array() / below;
    score.array() *= eta.array();
    slope.array() *= eta.array() * along.array();
    add_cross_product(model.x.middleRows(first, rows),
                      work.block(0, 2, rows, 2), out);
  }
  return out.allFinite();
}

}  // namespace

// The unknowns are the coordinates and m, with lambda = lambda_slopes m. At the
// estimate the Hessian in them is made of identities, so Newton's step with it,
// `residual`, needs no factorisation.
Point secant_search(const Regression& model, const Space& space) {
  const Index width = model.x.cols();
  Vector denominators(model.x.rows());
  Matrix gradients;
  Matrix inverse = Matrix::Identity(2 * width, 2 * width);
  Vector state = Vector::Zero(2 * width);
  Vector step(2 * width);
  step << space.origin, space.origin;
  Vector previous;
  for (int i = 0; i < kSecantSteps; ++i) {
    check_interrupt();
    Vector trial = state + step;
    trial.head(width) = space.nearest(trial.head(width));
    Point point = {trial.head(width),
                   product(model.lambda_slopes, trial.tail(width))};
    const Vector theta = model.centre + product(model.root, point.at);
    if (!dual_gradients(model, theta, point.lambda, denominators, gradients)) {
      step /= 2;
      continue;
    }
    const Vector balance = cross_product(model.lambda_slopes, gradients.col(0));
    const Vector force = balance + cross_product(model.root, gradients.col(1));
    const Vector move = -product(space.free, cross_product(space.free, force));
    Vector residual(2 * width);
    residual << move, balance + move;
    // The step that remains is allowed for, to first order.
    if (residual.squaredNorm() < 1e-6) {
      const Vector last = product(inverse, residual);
      log_array(denominators.data(), denominators.size(), denominators.data());
      point.value = 2 * denominators.dot(model.counts.col(0)) +
                    (force - balance).dot(last.head(width)) +
                    balance.dot(last.tail(width));
      point.unevenness = std::exp(denominators.cwiseAbs().maxCoeff());
      point.status = Status::kConverged;
      return point;
    }
    if (previous.size() > 0) {
      const Vector expected = product(inverse, previous - residual);
      const Matrix row = cross_product(step, inverse) / step.dot(expected);
      inverse += product(step - expected, row);
    }
    state = trial;
    previous = residual;
    step = product(inverse, residual);
  }
  return {space.origin, {}};
}

}  // namespace tiltlik::elr
