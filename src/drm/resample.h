// Ways to draw a new sample from an old one.
#ifndef TILTLIK_DRM_RESAMPLE_H_
#define TILTLIK_DRM_RESAMPLE_H_

#include <cstdint>
#include <vector>

#include "drm/sample.h"
#include "numeric/random.h"

namespace tiltlik::drm {

enum class Scheme : std::uint8_t {
  kPermutation,  // Shuffle the labels: within clusters, or of whole clusters.
  kMasses,       // Draw each group from given probabilities on the rows.
  kClusters      // Draw whole clusters with replacement.
};

// What the replicates share. The sample has no weights.
struct Resampling {
  Scheme scheme;
  const Sample* sample;
  const int* cluster = nullptr;                 // Coded from 1.
  std::vector<std::vector<Index>> members;      // The rows of each cluster.
  bool nested = false;                          // No cluster mixes groups.
  std::vector<std::vector<double>> cumulative;  // Of each group's masses.
  std::vector<double> sizes;                    // How many of each to draw.

  void set_clusters(const int* codes);
  void set_masses(const double* masses);  // A column for each group.
};

// One thread's storage for its replicates.
class Resampler {
 public:
  const Sample& draw(const Resampling& plan, Stream& stream);

  // Of the last draw: the rows taken (not for a permutation), and their
  // clusters (null for none).
  const std::vector<Index>& rows() const { return rows_; }
  const int* cluster() const { return cluster_; }

 private:
  const Sample& permute(const Resampling& plan, Stream& stream);

  Sample permuted_;
  Subsample drawn_;
  std::vector<Index> rows_;
  std::vector<int> labels_;
  std::vector<int> spare_;
  const int* cluster_ = nullptr;
};

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_RESAMPLE_H_
