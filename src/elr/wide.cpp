#include "elr/wide.h"

#include <cmath>

#include "elr/dual.h"
#include "numeric/parallel.h"

namespace tiltlik::elr {

// Half the objective is self-concordant, so Newton's step shortened by
// 1 + sqrt(decrement) stays positive and needs no line search.
WideRatio wide_ratio(const Matrix& gram, const Control& control) {
  const Index size = gram.rows();
  Vector ratios = Vector::Ones(size);
  double previous = kInfinity;
  for (int i = 0; i < 10 * control.max_iterations; ++i) {
    check_interrupt();
    const Vector penalty = product(gram, ratios);
    const Vector inverse = ratios.cwiseInverse();
    Matrix factor = gram;
    factor.diagonal() += inverse.cwiseAbs2();
    if (!cholesky_in_place(factor)) break;
    // The gradient's mean is immaterial, and would cost digits.
    Vector downhill = inverse - penalty;
    downhill.array() -= downhill.mean();
    Vector step = downhill;
    Vector level = Vector::Ones(size);
    cholesky_solve(factor, step);
    cholesky_solve(factor, level);
    step -= (step.sum() / level.sum()) * level;
    const double decrement = std::abs(step.dot(downhill));
    if (settled(decrement, previous, control.tolerance)) {
      return {ratios.dot(penalty) - 2 * ratios.array().log().sum(), ratios};
    }
    previous = decrement;
    ratios += step / (decrement < 0.05 ? 1 : 1 + std::sqrt(decrement));
  }
  return {kNotANumber, ratios};
}

Vector sign_flip_statistics(const Matrix& gram, const Chunk& chunk,
                            const Control& control) {
  Vector out(chunk.count);
  parallel_for(chunk.count, usable_threads(control.threads),
               [&](Index replicate, int /*thread*/) {
                 Stream stream = chunk.stream(replicate);
                 Matrix flipped = gram;
                 for (Index i = 0; i < gram.rows(); ++i) {
                   if (stream.uniform() < 0.5) continue;
                   flipped.row(i) *= -1;
                   flipped.col(i) *= -1;
                 }
                 out[replicate] = wide_ratio(flipped, control).statistic;
               });
  return out;
}

}  // namespace tiltlik::elr
