// The plain containers and sizes that the kernel sums share.
#ifndef TILTLIK_KERNEL_TABLE_H_
#define TILTLIK_KERNEL_TABLE_H_

#include <array>
#include <cstdint>
#include <vector>

#include "numeric/types.h"

namespace tiltlik::kernel {

inline constexpr Index kMaxDimensions = 10;

// Exact sums take a leaf of rows against a tile of points, a point a lane.
inline constexpr Index kLeaf = 64;
inline constexpr Index kTile = 16;

// Approximate sums interpolate on this many nodes along each side of a panel.
inline constexpr Index kNodes = 8;

using Doubles = std::vector<double>;
using Indices = std::vector<Index>;
using Columns = std::vector<const double*>;
using Point = std::array<double, kMaxDimensions>;
using Lanes = std::array<double, kTile>;
using Block = std::array<double, kLeaf * kTile>;

enum class Shape : std::uint8_t { kGaussian, kEpanechnikov };

// A column-major matrix that someone else owns.
struct View {
  const double* data = nullptr;
  Index rows = 0;
  Index columns = 0;

  const double* column(Index j) const { return data + j * rows; }
  double operator()(Index i, Index j) const { return data[i + j * rows]; }
  View slice(Index first, Index count) const {
    return {column(first), rows, count};
  }
};

// A column-major matrix, zero at first.
class Table {
 public:
  Table() = default;
  Table(Index rows, Index columns)
      : values_(rows * columns), rows_(rows), columns_(columns) {}

  double* column(Index j) { return values_.data() + j * rows_; }
  double& operator()(Index i, Index j) { return values_[i + j * rows_]; }
  double operator()(Index i, Index j) const { return values_[i + j * rows_]; }
  View view() const { return {values_.data(), rows_, columns_}; }

 private:
  Doubles values_;
  Index rows_ = 0;
  Index columns_ = 0;
};

template <typename Container>
Index size_of(const Container& values) {
  return static_cast<Index>(values.size());
}

// How many blocks of `size` hold `count` items.
inline Index blocks_of(Index count, Index size) {
  return (count + size - 1) / size;
}

// Below a few milliseconds of work, waiting for a thread on a busy machine
// costs more than it saves.
inline int threads_for(Index pairs, int threads) {
  return pairs < 2000000 ? 1 : threads;
}

inline Indices all_rows(Index count) {
  Indices rows(count);
  for (Index i = 0; i < count; ++i) rows[i] = i;
  return rows;
}

inline Point reciprocal(const Point& bandwidth, Index dimensions) {
  Point inverse{};
  for (Index j = 0; j < dimensions; ++j) inverse[j] = 1 / bandwidth[j];
  return inverse;
}

}  // namespace tiltlik::kernel

#endif  // TILTLIK_KERNEL_TABLE_H_
