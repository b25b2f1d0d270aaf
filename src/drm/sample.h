// The data of a density ratio model: tilt terms, groups and counts.
#ifndef TILTLIK_DRM_SAMPLE_H_
#define TILTLIK_DRM_SAMPLE_H_

#include <algorithm>
#include <vector>

#include "numeric/types.h"

namespace tiltlik::drm {

// A view of columns held elsewhere. Groups have R's codes, 1 to m. Coefficients
// are ordered by slot: slot 0 is the reference, and the rest keep their order.
struct Sample {
  Index rows = 0;
  std::vector<const double*> terms;
  const int* group = nullptr;
  const double* weight = nullptr;  // Null means 1.
  std::vector<double> sizes;       // By code - 1.
  int reference = 1;

  Index groups() const { return static_cast<Index>(sizes.size()); }
  Index width() const { return static_cast<Index>(terms.size()) + 1; }
  Index parameters() const { return width() * (groups() - 1); }
  double count(Index row) const { return weight ? weight[row] : 1.0; }

  int code_of(Index slot) const {
    const int position = static_cast<int>(slot);
    return slot == 0 ? reference : position + (position < reference ? 0 : 1);
  }

  Index slot_of(int code) const {
    return code == reference ? 0 : code - (code < reference ? 0 : 1);
  }

  void count_sizes() {
    std::fill(sizes.begin(), sizes.end(), 0.0);
    for (Index i = 0; i < rows; ++i) sizes[group[i] - 1] += count(i);
  }

  bool has_every_group() const {
    return *std::min_element(sizes.begin(), sizes.end()) > 0;
  }
};

// A sample that owns its columns: chosen rows of another. Its storage is reused
// from one call to the next.
class Subsample {
 public:
  // Rows keep their own groups unless `groups` gives new ones.
  const Sample& take(const Sample& from, const std::vector<Index>& rows,
                     const int* groups = nullptr) {
    const Index size = static_cast<Index>(rows.size());
    sample_ = from;
    sample_.rows = size;
    values_.resize(size * from.width());
    group_.resize(size);
    double* next = values_.data();
    const auto gather = [&](const double*& column) {
      for (Index i = 0; i < size; ++i) next[i] = column[rows[i]];
      column = next;
      next += size;
    };
    for (const double*& column : sample_.terms) gather(column);
    if (sample_.weight) gather(sample_.weight);
    for (Index i = 0; i < size; ++i) {
      group_[i] = groups ? groups[i] : from.group[rows[i]];
    }
    sample_.group = group_.data();
    sample_.count_sizes();
    return sample_;
  }

 private:
  Sample sample_;
  std::vector<double> values_;
  std::vector<int> group_;
};

// About `wanted` rows spread evenly, with a jitter so that data which alternate
// between groups still give every group.
inline std::vector<Index> spread_rows(Index rows, Index wanted) {
  const Index stride = std::max<Index>(1, rows / wanted);
  std::vector<Index> chosen(rows / stride);
  for (Index i = 0; i < rows / stride; ++i) {
    chosen[i] = i * stride + (i * 40503 >> 4) % stride;
  }
  return chosen;
}

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_SAMPLE_H_
