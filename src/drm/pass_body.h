// The pass for any number of groups and terms; see numeric/vector_variants.h.
// Each stage fills columns of scratch space that stay in the cache.
#include "drm/pass_two_body.h"

struct Block {
  Index first;
  Index rows;
  Index padded;  // Rows, rounded up to whole vectors.
  double* count;
  double* z;
  double* probability;
  double* residual;
  double* variance;
  double* left;
  double* right;
};

inline void stage_terms(const drm::Pass& pass, const Block& block) {
  const Index width = pass.sample->width();
  for (Index i = 0; i < block.rows; i += kLanes) {
    store(block.z + i, broadcast(1.0));
  }
  for (Index a = 1; a < width; ++a) {
    const double* term = pass.sample->terms[a - 1] + block.first;
    const double centre = pass.centre[a - 1];
    const double scale = pass.diagonal ? pass.transform[a * width + a] : 1.0;
    double* z = block.z + a * kStride;
    for (Index i = 0; i < block.rows; i += kLanes) {
      store(z + i, (load(term + i, block.rows - i, centre) - centre) * scale);
    }
  }
  for (Index a = width - 1; a > 0 && !pass.diagonal; --a) {
    for (Index i = 0; i < block.rows; i += kLanes) {
      Vec z = {};
      for (Index b = 0; b <= a; ++b) {
        z += load(block.z + b * kStride + i) * pass.transform[a * width + b];
      }
      store(block.z + a * kStride + i, z);
    }
  }
}

// Leaves eta plus the offsets where the probabilities will go.
inline void stage_predictors(const drm::Pass& pass, const Block& block) {
  const Index width = pass.sample->width();
  for (Index k = 0; k < pass.sample->groups(); ++k) {
    double* eta = block.probability + k * kStride;
    for (Index i = 0; i < block.rows; i += kLanes) {
      store(eta + i, broadcast(pass.offsets[k]));
    }
    for (Index a = 0; a < width && k > 0; ++a) {
      const double theta = pass.theta[(k - 1) * width + a];
      const double* z = block.z + a * kStride;
      for (Index i = 0; i < block.rows && theta != 0; i += kLanes) {
        store(eta + i, load(eta + i) + load(z + i) * theta);
      }
    }
  }
}

// Returns the block's log-likelihood. Where a probability is near 1, its
// complement is summed from the others, since an outlier multiplies its error.
inline double stage_probabilities(const drm::Sample& sample,
                                  const Block& block) {
  const Index groups = sample.groups();
  const Vec one = broadcast(1.0);
  Vec value = {};
  for (Index i = 0; i < block.rows; i += kLanes) {
    const Index left = block.rows - i;
    const Vec group = load(sample.group + block.first + i, left, 0.0);
    const Vec count = sample.weight
                          ? load(sample.weight + block.first + i, left, 0.0)
                          : vmin(group, one);
    double* column = block.probability + i;
    Vec top = load(column);
    for (Index k = 1; k < groups; ++k) {
      top = vmax(top, load(column + k * kStride));
    }
    Vec own = {};
    Vec below = {};
    Vec ties = -one;
    for (Index k = 0; k < groups; ++k) {
      const Vec gap = load(column + k * kStride) - top;
      const Vec odds = vexp(gap);
      own = group == static_cast<double>(sample.code_of(k)) ? gap : own;
      below += odds == 1.0 ? Vec{} : odds;
      ties += odds == 1.0 ? one : Vec{};
      store(column + k * kStride, odds);
    }
    const Vec others = below + ties;
    const Vec share = 1.0 / (others + 1.0);
    value += count * (own - vlog(others + 1.0));
    store(block.count + i, count);
    for (Index k = 1; k < groups; ++k) {
      const Vec odds = load(column + k * kStride);
      const Vec probability = odds * share;
      const Vec rest = odds == 1.0 ? others * share : 1.0 - probability;
      const Vec residual =
          group == static_cast<double>(sample.code_of(k)) ? rest : -probability;
      store(column + k * kStride, probability);
      store(block.residual + k * kStride + i, count * residual);
      store(block.variance + k * kStride + i, count * probability * rest);
    }
  }
  return sum(value);
}

// out = each of `columns` columns of `x`, times `factor` and `sign`.
inline void scale_rows(const double* x, Index columns, const double* factor,
                       double sign, Index rows, double* out) {
  for (Index a = 0; a < columns; ++a) {
    for (Index i = 0; i < rows; i += kLanes) {
      store(out + a * kStride + i,
            load(x + a * kStride + i) * load(factor + i) * sign);
    }
  }
}

inline void add_score(const drm::Sample& sample, const Block& block,
                      double* score) {
  for (Index k = 1; k < sample.groups(); ++k) {
    const double* residual = block.residual + k * kStride;
    for (Index a = 0; a < sample.width(); ++a) {
      Vec total = {};
      for (Index i = 0; i < block.rows; i += kLanes) {
        total += load(residual + i) * load(block.z + a * kStride + i);
      }
      *score++ += sum(total);
    }
  }
}

inline void add_information(const drm::Sample& sample, const Block& block,
                            const drm::PassSums& sums) {
  const Index width = sample.width();
  for (Index k = 1; k < sample.groups(); ++k) {
    scale_rows(block.z, width, block.variance + k * kStride, 1, block.rows,
               block.left);
    add_symmetric_product(block.left, block.z, block.padded, width, kStride,
                          sums.within + (k - 1) * width * width, width);
  }
  if (sample.groups() == 2) return;
  const Index size = sample.parameters();
  for (Index k = 1; k < sample.groups(); ++k) {
    scale_rows(block.z, width, block.probability + k * kStride, 1, block.rows,
               block.right + (k - 1) * width * kStride);
  }
  scale_rows(block.right, size, block.count, -1, block.rows, block.left);
  add_symmetric_product(block.left, block.right, block.padded, size, kStride,
                        sums.between, size);
}

// The next two stages do without the working terms, where the basis only
// centres and scales. They take a few terms at a time, so that their sums
// overlap and each row of eta is loaded less often.
inline constexpr Index kTermsAtOnce = 4;

struct RawTerms {
  const double* values[kTermsAtOnce];
  double centre[kTermsAtOnce];
  double scale[kTermsAtOnce];  // 0 past the last term.
};

inline RawTerms raw_terms(const drm::Pass& pass, const Block& block,
                          Index first) {
  const Index width = pass.sample->width();
  RawTerms terms{};
  for (Index j = 0; j < kTermsAtOnce; ++j) {
    const Index a = std::min(first + j, width - 1);
    terms.values[j] = pass.sample->terms[a - 1] + block.first;
    terms.centre[j] = pass.centre[a - 1];
    terms.scale[j] = first + j < width ? pass.transform[a * width + a] : 0.0;
  }
  return terms;
}

// The block must hold whole vectors, as in the next function.
inline void stage_raw_predictors(const drm::Pass& pass, const Block& block) {
  const Index width = pass.sample->width();
  const Index rows = block.rows;
  for (Index k = 0; k < pass.sample->groups(); ++k) {
    double* eta = block.probability + k * kStride;
    const double* theta = pass.theta + std::max<Index>(k - 1, 0) * width;
    const double intercept = pass.offsets[k] + (k > 0 ? theta[0] : 0.0);
    for (Index i = 0; i < rows; i += kLanes) {
      store(eta + i, broadcast(intercept));
    }
    for (Index a = 1; a < width && k > 0; a += kTermsAtOnce) {
      RawTerms terms = raw_terms(pass, block, a);
      for (Index j = 0; j < kTermsAtOnce; ++j) {
        terms.scale[j] *= theta[std::min(a + j, width - 1)];
      }
      for (Index i = 0; i < rows; i += kLanes) {
        Vec total = load(eta + i);
#pragma GCC unroll 4
        for (Index j = 0; j < kTermsAtOnce; ++j) {
          total +=
              (load(terms.values[j] + i) - terms.centre[j]) * terms.scale[j];
        }
        store(eta + i, total);
      }
    }
  }
}

inline void add_raw_score(const drm::Pass& pass, const Block& block,
                          double* score) {
  const Index width = pass.sample->width();
  // The next block's terms are fetched while these are summed.
  const Index ahead =
      block.first + 2 * block.rows <= pass.sample->rows ? block.rows : 0;
  for (Index k = 1; k < pass.sample->groups(); ++k, score += width) {
    const double* residual = block.residual + k * kStride;
    Vec total = {};
    for (Index i = 0; i < block.rows; i += kLanes) total += load(residual + i);
    score[0] += sum(total);
    for (Index a = 1; a < width; a += kTermsAtOnce) {
      const RawTerms terms = raw_terms(pass, block, a);
      Vec totals[kTermsAtOnce] = {};
      for (Index i = 0; i < block.rows; i += kLanes) {
#pragma GCC unroll 4
        for (Index j = 0; j < kTermsAtOnce; ++j) {
          __builtin_prefetch(terms.values[j] + i + ahead, 0, 2);
          totals[j] += (load(terms.values[j] + i) - terms.centre[j]) *
                       load(residual + i);
        }
      }
      for (Index j = 0; j < kTermsAtOnce && a + j < width; ++j) {
        score[a + j] += sum(totals[j]) * terms.scale[j];
      }
    }
  }
}

inline void add_block(const drm::Pass& pass, Index first, Index last,
                      double* scratch, const drm::PassSums& sums) {
  const drm::Sample& sample = *pass.sample;
  const auto take = [&scratch](Index columns) {
    return std::exchange(scratch, scratch + columns * kStride);
  };
  const Block block = {first,
                       last - first,
                       (last - first + kLanes - 1) / kLanes * kLanes,
                       take(1),
                       take(sample.width()),
                       take(sample.groups()),
                       take(sample.groups()),
                       take(sample.groups()),
                       take(sample.parameters()),
                       take(sample.parameters())};
  if (pass.diagonal && !pass.information && block.rows == block.padded) {
    stage_raw_predictors(pass, block);
    *sums.value += stage_probabilities(sample, block);
    return add_raw_score(pass, block, sums.score);
  }
  stage_terms(pass, block);
  stage_predictors(pass, block);
  *sums.value += stage_probabilities(sample, block);
  add_score(sample, block, sums.score);
  if (pass.information) add_information(sample, block, sums);
}
