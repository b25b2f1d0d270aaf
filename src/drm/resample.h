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

// Draws rows with given masses, by inverting their running sums. A table of
// starting points makes a draw take constant time (Chen and Asau 1974).
class MassSampler {
 public:
  MassSampler(const double* masses, Index rows);
  Index draw(Stream& stream) const;

 private:
  std::vector<double> cumulative_;
  std::vector<int> starts_;
};

// What the replicates share. The sample has no weights.
struct Resampling {
  Scheme scheme;
  const Sample* sample;
  const int* cluster = nullptr;             // Coded from 1.
  std::vector<std::vector<Index>> members;  // The rows of each cluster.
  bool enumerated = false;  // Replicate b is the b-th distinct permutation.
  bool nested = false;      // No cluster mixes groups.
  std::vector<MassSampler> samplers;  // One for each group.
  std::vector<double> sizes;          // How many of each to draw.

  // For `count_by_rank`: each row's rank, from 1, and a row of each rank.
  const int* ranks = nullptr;
  std::vector<Index> examples;

  // Makes each draw from the masses a sample of counts, in the order of the
  // ranks, with a row for each rank and group. Tied rows must be equal.
  void count_by_rank(const int* row_ranks);
  bool counted() const { return ranks != nullptr; }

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

  const Sample& draw_counts(const Resampling& plan, Stream& stream);

  Sample relabelled_;
  std::vector<double> counts_;
  Subsample drawn_;
  std::vector<Index> rows_;
  std::vector<int> labels_;
  std::vector<int> spare_;
  const int* cluster_ = nullptr;
};

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_RESAMPLE_H_
