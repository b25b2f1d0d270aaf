// Weighted kernel sums for several groups at once.
#ifndef TILTLIK_KERNEL_DENSITY_H_
#define TILTLIK_KERNEL_DENSITY_H_

#include "kernel/table.h"

namespace tiltlik::kernel {

struct DensityGroup {
  Point bandwidth;
  View weights;  // The first column holds the masses, which sum to 1.
  View root;     // One column, or none where no products are wanted.
};

struct DensitySums {
  // Every kernel peaks at exp(shift): a row a target, a column a group.
  Table shift;
  // For each group, the kernel's sum against each column of its weights.
  std::vector<Table> sums;
  // For groups b <= a, at a (a + 1) / 2 + b: the sum of K_a root_a K_b root_b.
  Table products;
  // The masses' sums against the kernel's square root, which is the kernel with
  // twice the variance. Exact Gaussian sums with products give it almost free.
  Table wide;
  Index approximated = 0;
};

// With `approximate`, panels serve each target where they are cheaper and meet
// their tolerance.
DensitySums density_sums(const View& points, const View& targets,
                         const std::vector<DensityGroup>& groups, Shape shape,
                         bool approximate, int threads);

// Writes the kernel itself: a column of `points.rows` values for each target.
void kernel_values(const View& points, const View& targets,
                   const Point& bandwidth, Shape shape, const double* shift,
                   double* out);

}  // namespace tiltlik::kernel

#endif  // TILTLIK_KERNEL_DENSITY_H_
