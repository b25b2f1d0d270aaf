#include "censored/chain.h"

#include <cmath>
#include <vector>

#include "numeric/parallel.h"

namespace tiltlik::censored {
namespace {

// One substitution sweep. `Groups` is their number if it is known at compile
// time, which unrolls the common cases, and otherwise 0.
template <Index Groups>
void sweep(const Vector& scale, const Matrix& reads, const Matrix& writes,
           bool forward, Matrix& rows) {
  const Index groups = Groups > 0 ? Groups : reads.rows();
  const Index points = scale.size();
  const Index count = rows.rows();
  std::vector<double> states(groups * count);
  const double sign = forward ? 1 : -1;
  for (Index step = 0; step < points; ++step) {
    if (step % kCacheBlock == kCacheBlock - 1) check_interrupt();
    const Index j = forward ? step : points - 1 - step;
    const double* read = reads.data() + j * groups;
    const double* write = writes.data() + j * groups;
    double* values = rows.data() + j * count;
    for (Index c = 0; c < count; ++c) {
      double* state = states.data() + c * groups;
      double carried = 0;
      for (Index k = 0; k < groups; ++k) carried += read[k] * state[k];
      const double value =
          forward ? scale[j] * values[c] + carried : values[c] - carried;
      for (Index k = 0; k < groups; ++k) state[k] -= sign * write[k] * value;
      values[c] = forward ? value : scale[j] * value;
    }
  }
}

void any_sweep(const Vector& scale, const Matrix& reads, const Matrix& writes,
               bool forward, Matrix& rows) {
  const auto run = reads.rows() == 1   ? sweep<1>
                   : reads.rows() == 2 ? sweep<2>
                                       : sweep<0>;
  run(scale, reads, writes, forward, rows);
}

}  // namespace

void Chain::factor(const Matrix& masses, const Matrix& curvature,
                   const Vector& diagonal) {
  const Index groups = masses.rows();
  const Index points = diagonal.size();
  scale_.resize(points);
  loads_.resize(groups, points);
  gains_.resize(groups, points);
  // What the points so far say about the tails.
  Matrix precision = Matrix::Zero(groups, groups);
  for (Index j = 0; j < points; ++j) {
    if (j % kCacheBlock == kCacheBlock - 1) check_interrupt();
    const double* mass = &masses(0, j);
    double* gain = &gains_(0, j);
    double pivot = diagonal[j];
    for (Index k = 0; k < groups; ++k) {
      precision(k, k) += curvature(k, j);
      double sum = 0;
      for (Index l = 0; l < groups; ++l) sum += precision(l, k) * mass[l];
      gain[k] = sum;
      pivot += sum * mass[k];
    }
    scale_[j] = 1 / std::sqrt(pivot);
    for (Index k = 0; k < groups; ++k) {
      gain[k] *= scale_[j];
      loads_(k, j) = mass[k] * scale_[j];
    }
    for (Index k = 0; k < groups; ++k) {
      for (Index l = 0; l < groups; ++l) precision(l, k) -= gain[l] * gain[k];
    }
  }
}

void Chain::whiten(Matrix& rows) const {
  any_sweep(scale_, loads_, gains_, true, rows);
}

void Chain::unwhiten(Matrix& rows) const {
  any_sweep(scale_, gains_, loads_, false, rows);
}

}  // namespace tiltlik::censored
