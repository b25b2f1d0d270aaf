#include "drm/resample.h"

#include <numeric>

namespace tiltlik::drm {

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
  cumulative.assign(sample->groups(), std::vector<double>(sample->rows));
  for (std::vector<double>& sums : cumulative) {
    std::partial_sum(masses, masses + sample->rows, sums.begin());
    masses += sample->rows;
  }
}

const Sample& Resampler::draw(const Resampling& plan, Stream& stream) {
  if (plan.scheme == Scheme::kPermutation) return permute(plan, stream);
  rows_.clear();
  labels_.clear();
  if (plan.scheme == Scheme::kMasses) {
    for (int k = 0; k < plan.sample->groups(); ++k) {
      for (Index j = 0; j < static_cast<Index>(plan.sizes[k]); ++j) {
        rows_.push_back(stream.pick(plan.cumulative[k]));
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
  permuted_ = sample;
  permuted_.group = labels_.data();
  cluster_ = plan.cluster;
  const auto shuffle_spare = [&] {
    stream.shuffle(spare_.data(), static_cast<Index>(spare_.size()));
  };
  if (!plan.cluster) {
    stream.shuffle(labels_.data(), sample.rows);
  } else if (plan.nested) {
    spare_.clear();
    for (const auto& rows : plan.members) spare_.push_back(labels_[rows[0]]);
    shuffle_spare();
    for (Index i = 0; i < sample.rows; ++i) {
      labels_[i] = spare_[plan.cluster[i] - 1];
    }
    permuted_.count_sizes();
  } else {
    for (const auto& rows : plan.members) {
      spare_.clear();
      for (const Index i : rows) spare_.push_back(labels_[i]);
      shuffle_spare();
      for (std::size_t j = 0; j < rows.size(); ++j) {
        labels_[rows[j]] = spare_[j];
      }
    }
  }
  return permuted_;
}

}  // namespace tiltlik::drm
