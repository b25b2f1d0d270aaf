#include "numeric/clusters.h"

#include <algorithm>
#include <cmath>

namespace tiltlik {
namespace {

// A rotated row whose leverage is this small a share of its cluster's largest
// is rounding error.
constexpr double kNegligibleLeverage = 1e-13;

// Rotates one cluster in place, through the smaller of its two Gram matrices.
// The last column of `block` holds the residuals.
void rotate_block(Matrix& block) {
  const Index columns = block.cols() - 1;
  if (block.rows() == 1) return;
  if (block.rows() <= columns) {
    const Matrix flipped = block.leftCols(columns).transpose();
    block = cross_product(
        symmetric_spectrum(cross_product(flipped, flipped)).vectors, block);
    return;
  }
  const Matrix sums = cross_product(block.leftCols(columns), block);
  const Spectrum spectrum = symmetric_spectrum(sums.leftCols(columns));
  block = cross_product(spectrum.vectors, sums);
  const double least = kNegligibleLeverage * spectrum.values.maxCoeff();
  for (Index i = 0; i < columns; ++i) {
    const double leverage = spectrum.values[i];
    block.row(i) *= leverage > least ? 1 / std::sqrt(leverage) : 0;
  }
}

}  // namespace

RotatedRows rotate_clusters(const MatrixView& rows,
                            const Eigen::Ref<const Vector>& residuals,
                            const int* cluster, int count) {
  const Index columns = rows.cols();
  std::vector<std::vector<Index>> members(count);
  for (Index i = 0; i < rows.rows(); ++i) members[cluster[i] - 1].push_back(i);
  Index total = 0;
  for (const std::vector<Index>& own : members) {
    total += std::min(static_cast<Index>(own.size()), columns);
  }
  RotatedRows result{Matrix(total, columns), Vector(total), {}};
  Matrix block;
  for (int code = 1; code <= count; ++code) {
    const std::vector<Index>& own = members[code - 1];
    if (own.empty()) continue;
    block.resize(static_cast<Index>(own.size()), columns + 1);
    for (Index i = 0; i < block.rows(); ++i) {
      block.row(i).head(columns) = rows.row(own[i]);
      block(i, columns) = residuals[own[i]];
    }
    rotate_block(block);
    const auto first = static_cast<Index>(result.cluster.size());
    result.rows.middleRows(first, block.rows()) = block.leftCols(columns);
    result.residuals.segment(first, block.rows()) = block.col(columns);
    result.cluster.insert(result.cluster.end(), block.rows(), code);
  }
  return result;
}

}  // namespace tiltlik
