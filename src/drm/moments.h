// Many expectations at once, with their covariances for independent rows or
// each row's influence on them. The sums over rows are matrix products.
#ifndef TILTLIK_DRM_MOMENTS_H_
#define TILTLIK_DRM_MOMENTS_H_

#include <vector>

#include "drm/expectation.h"

namespace tiltlik::drm {

// Each cell is the expectation of one function in one group. The function is a
// column of `values`; or, if `order` is given, the indicator of the first
// `column` rows in that order. Only `order` counts from 1.
struct Cells {
  std::vector<Index> group;
  std::vector<Index> column;
  const double* values = nullptr;
  const int* order = nullptr;

  Index size() const { return static_cast<Index>(group.size()); }
};

struct Moments {
  Vector estimates;
  Matrix covariances;  // A column for each block of cells, holding its matrix.
};

// Covariances are found within each run of `block` cells. `influence` is of
// `data` itself, or of `nodes` if that is not null.
Moments cell_moments(const Sample& data, const Influence& influence,
                     const Nodes* nodes, const Cells& cells, Index block);

// Writes the effect of one copy of each row (row) on each cell's estimate
// (column). The functions must be given as values, and have expectation 0.
// Returns each estimate's (column's) derivatives in the score.
Matrix write_influence(const Influence& influence, const Cells& cells,
                       double* out);

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_MOMENTS_H_
