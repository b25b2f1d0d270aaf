// Prepares a regression's clusters for the CR2 sandwich.
#ifndef TILTLIK_NUMERIC_CLUSTERS_H_
#define TILTLIK_NUMERIC_CLUSTERS_H_

#include <vector>

#include "numeric/linalg.h"

namespace tiltlik {

struct RotatedRows {
  Matrix rows;
  Vector residuals;
  std::vector<int> cluster;
};

// Replaces each cluster's rows by mutually orthogonal ones, at most as many as
// there are columns, with the same cross product and the same product with the
// residuals. A cluster's block of the hat matrix is then diagonal. `rows` has
// orthonormal columns, and `cluster` a code from 1 to `count` for each row.
RotatedRows rotate_clusters(const MatrixView& rows,
                            const Eigen::Ref<const Vector>& residuals,
                            const int* cluster, int count);

}  // namespace tiltlik

#endif  // TILTLIK_NUMERIC_CLUSTERS_H_
