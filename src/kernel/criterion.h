// The least-squares cross-validation criterion of a density's bandwidths.
#ifndef TILTLIK_KERNEL_CRITERION_H_
#define TILTLIK_KERNEL_CRITERION_H_

#include <memory>

#include "kernel/panels.h"
#include "kernel/tree.h"

namespace tiltlik::kernel {

// A value, and its gradient in the log bandwidths.
struct Evaluation {
  double value = 0;
  Point gradient{};
};

// For weights (m, a, b) and K(u) = exp(-|u|^2 / 2), the sum over all pairs of
//   2^(-p / 2) m_i m_j K(u_ij / sqrt(2)) - 2 a_i b_j K(u_ij).
// It keeps its tree and panels from one bandwidth to the next. The points and
// weights must outlive it.
class Criterion {
 public:
  Criterion(const View& points, const View& weights, bool approximate,
            int threads);

  // Without `gradient`, that part of the result may be left at 0.
  Evaluation evaluate(const Point& bandwidth, bool gradient);

 private:
  Evaluation exact(const Point& bandwidth);
  bool by_panels(const Point& bandwidth, bool gradient, Evaluation& result);
  bool prepare_panels(const Point& bandwidth);

  View points_;
  View weights_;
  bool approximate_;
  int threads_;
  double wide_;
  std::unique_ptr<Tree> tree_;
  View arranged_;
  std::unique_ptr<Panels> panels_;
  Table field_;
};

}  // namespace tiltlik::kernel

#endif  // TILTLIK_KERNEL_CRITERION_H_
