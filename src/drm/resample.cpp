#include "drm/resample.h"

#include <numeric>

namespace tiltlik::drm {

namespace {

// Puts labels in one of their distinct orders, the one that the remainder of
// `index` picks. Returns the quotient, which can pick another set's order.
std::uint64_t arrange(std::vector<int>& labels, std::uint64_t index) {
  std::vector<std::uint64_t> left(
      *std::max_element(labels.begin(), labels.end()) + 1);
  std::uint64_t orders = 1;
  std::uint64_t size = 0;
  for (const int label : labels) orders = orders * ++size / ++left[label];
  const std::uint64_t quotient = index / orders;
  index %= orders;
  for (int& label : labels) {
    for (label = 0; index >= orders * left[label] / size; ++label) {
      index -= orders * left[label] / size;
    }
    orders = orders * left[label]-- / size--;
  }
  return quotient;
}

}  // namespace

MassSampler::MassSampler(const double* masses, Index rows)
    : cumulative_(rows), starts_(rows) {
  std::partial_sum(masses, masses + rows, cumulative_.begin());
  const double step = cumulative_.back() / static_cast<double>(rows);
  int row = 0;
  for (Index j = 0; j < rows; ++j) {
    // Just short of the interval's start, so that rounding skips no row.
    const double start = (static_cast<double>(j) - 1e-6) * step;
    while (row < rows - 1 && cumulative_[row] <= start) ++row;
    starts_[j] = row;
  }
}

Index MassSampler::draw(Stream& stream) const {
  const Index rows = static_cast<Index>(starts_.size());
  const double uniform = stream.uniform();
  const double target = uniform * cumulative_.back();
  Index row = starts_[static_cast<Index>(uniform * static_cast<double>(rows))];
  while (row < rows - 1 && cumulative_[row] <= target) ++row;
  return row;
}

void Resampling::set_clusters(const int* codes) {
  cluster = codes;
  members.resize(*std::max_element(codes, codes + sample->rows));
  nested = true;
  for (Index i = 0; i < sample->rows; ++i) {
    std::vector<Index>& rows = members[codes[i] - 1];
    rows.push_back(i);
    nested = nested && sample->group[i] == sample->group[rows[0]];
  }
}

void Resampling::set_masses(const double* masses) {
  samplers.clear();
  for (Index k = 0; k < sample->groups(); ++k) {
    samplers.emplace_back(masses + k * sample->rows, sample->rows);
  }
}

void Resampling::count_by_rank(const int* row_ranks) {
  ranks = row_ranks;
  examples.resize(*std::max_element(ranks, ranks + sample->rows));
  for (Index i = 0; i < sample->rows; ++i) examples[ranks[i] - 1] = i;
}

const Sample& Resampler::draw_counts(const Resampling& plan, Stream& stream) {
  const Index groups = plan.sample->groups();
  const Index distinct = static_cast<Index>(plan.examples.size());
  spare_.assign(groups * distinct, 0);
  for (Index k = 0; k < groups; ++k) {
    for (Index j = 0; j < static_cast<Index>(plan.sizes[k]); ++j) {
      ++spare_[k * distinct + plan.ranks[plan.samplers[k].draw(stream)] - 1];
    }
  }
  counts_.clear();
  for (Index rank = 0; rank < distinct; ++rank) {
    for (int k = 0; k < groups; ++k) {
      const int count = spare_[k * distinct + rank];
      if (count == 0) continue;
      rows_.push_back(plan.examples[rank]);
      labels_.push_back(k + 1);
      counts_.push_back(count);
    }
  }
  relabelled_ = drawn_.take(*plan.sample, rows_, labels_.data());
  relabelled_.weight = counts_.data();
  relabelled_.sizes = plan.sizes;
  return relabelled_;
}

const Sample& Resampler::draw(const Resampling& plan, Stream& stream) {
  if (plan.scheme == Scheme::kPermutation) return permute(plan, stream);
  rows_.clear();
  labels_.clear();
  if (plan.counted()) return draw_counts(plan, stream);
  if (plan.scheme == Scheme::kMasses) {
    for (int k = 0; k < plan.sample->groups(); ++k) {
      for (Index j = 0; j < static_cast<Index>(plan.sizes[k]); ++j) {
        rows_.push_back(plan.samplers[k].draw(stream));
        labels_.push_back(k + 1);
      }
    }
    return drawn_.take(*plan.sample, rows_, labels_.data());
  }
  const int clusters = static_cast<int>(plan.members.size());
  for (int c = 1; c <= clusters; ++c) {
    for (const Index row : plan.members[stream.below(clusters)]) {
      rows_.push_back(row);
      labels_.push_back(c);
    }
  }
  cluster_ = labels_.data();
  return drawn_.take(*plan.sample, rows_);
}

const Sample& Resampler::permute(const Resampling& plan, Stream& stream) {
  const Sample& sample = *plan.sample;
  labels_.assign(sample.group, sample.group + sample.rows);
  relabelled_ = sample;
  relabelled_.group = labels_.data();
  cluster_ = plan.cluster;
  std::uint64_t index = stream.replicate();
  const auto reorder = [&](std::vector<int>& labels) {
    if (plan.enumerated) {
      index = arrange(labels, index);
    } else {
      stream.shuffle(labels.data(), static_cast<Index>(labels.size()));
    }
  };
  if (!plan.cluster) {
    reorder(labels_);
  } else if (plan.nested) {
    spare_.clear();
    for (const auto& rows : plan.members) spare_.push_back(labels_[rows[0]]);
    reorder(spare_);
    for (Index i = 0; i < sample.rows; ++i) {
      labels_[i] = spare_[plan.cluster[i] - 1];
    }
    relabelled_.count_sizes();
  } else {
    for (const auto& rows : plan.members) {
      spare_.clear();
      for (const Index i : rows) spare_.push_back(labels_[i]);
      reorder(spare_);
      for (std::size_t j = 0; j < rows.size(); ++j) {
        labels_[rows[j]] = spare_[j];
      }
    }
  }
  return relabelled_;
}

}  // namespace tiltlik::drm
