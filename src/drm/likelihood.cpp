#include "drm/likelihood.h"

#include <cmath>
#include <numeric>

#include "drm/pass.h"
#include "numeric/arrays.h"
#include "numeric/parallel.h"

namespace tiltlik::drm {

void Likelihood::reset(const Sample& sample, const Basis& basis) {
  sample_ = &sample;
  basis_ = &basis;
  nodes_.reset();
  if (sizes_ == sample.sizes && reference_ == sample.reference) return;
  sizes_ = sample.sizes;
  reference_ = sample.reference;
  const double total = std::accumulate(sizes_.begin(), sizes_.end(), 0.0);
  offsets_.resize(sizes_.size());
  null_value_ = 0;
  for (Index k = 0; k < sample.groups(); ++k) {
    const double size = sizes_[sample.code_of(k) - 1];
    offsets_[k] = std::log(size / sizes_[reference_ - 1]);
    null_value_ += size * std::log(size / total);
  }
}

void Likelihood::evaluate(const Vector& theta, bool information,
                          Evaluation& out) {
  if (!nodes_ && Nodes::may_gain(*sample_, *basis_)) {
    nodes_ = std::make_unique<Nodes>(*sample_, *basis_);
    slot_totals_ = nodes_->slot_totals();
  }
  if (nodes_ && nodes_->adapt(coefficients(theta, true))) {
    // The nodes are in the reference group. What the rows' own groups add is
    // linear in theta.
    sum_rows(nodes_->sample(), theta, information, out);
    out.value += slot_totals_.cwiseProduct(coefficients(theta, true)).sum();
    out.score +=
        Eigen::Map<const Vector>(slot_totals_.col(1).data(), theta.size());
  } else {
    sum_rows(*sample_, theta, information, out);
  }
  out.value -= null_value_;
}

void Likelihood::sum_rows(const Sample& sample, const Vector& theta,
                          bool information, Evaluation& out) {
  const Index rows = sample.rows;
  const Index width = sample.width();
  const Index size = theta.size();
  const Index within = 1 + size;
  const Index between = within + (information || width <= 4 ? width * size : 0);
  const Index slot = between + (information && size > width ? size * size : 0);
  // The blocks depend on the problem alone, never on the threads.
  const Index blocks =
      std::max<Index>(1, std::min({rows * size / 32768, rows / 1024, Index{64},
                                   (Index{1} << 24) / slot}));
  const Index scratch = pass_scratch(*sample_);
  sums_.assign(blocks * slot, 0.0);
  scratch_.resize(scratch * (blocks > 1 ? usable_threads(threads_) : 1));

  const Pass pass = {
      &sample,          basis_->centre.data(), basis_->transform.data(),
      basis_->diagonal, theta.data(),          offsets_.data(),
      information};
  // Blocks start at multiples of the widest vector.
  const auto start = [&](Index block) {
    return block == blocks ? rows : rows * block / blocks / 8 * 8;
  };
  const auto add = [&](Index block, int thread) {
    double* own = sums_.data() + block * slot;
    add_pass(pass, start(block), start(block + 1),
             scratch_.data() + thread * scratch,
             {own, own + 1, own + within, own + between});
  };
  if (blocks == 1) {
    add(0, 0);
  } else {
    parallel_for(blocks, threads_, add);
  }
  for (Index block = 1; block < blocks; ++block) {
    for (Index j = 0; j < slot; ++j) sums_[j] += sums_[block * slot + j];
  }

  out.value = sums_[0];
  out.score = Eigen::Map<const Vector>(sums_.data() + 1, size);
  if (!information) return;
  out.information.resize(size, size);
  for (Index first = 0; first < size; first += width) {
    if (size > 500) check_interrupt();
    for (Index b = first; b < first + width; ++b) {
      for (Index a = b; a < size; ++a) {
        out.information(a, b) = out.information(b, a) =
            a < first + width ? sums_[within + b * width + a - first]
                              : sums_[between + b * size + a];
      }
    }
  }
}

Matrix Likelihood::coefficients(const Vector& theta, bool offsets) const {
  const Index groups = sample_->groups();
  Matrix result = Matrix::Zero(sample_->width(), groups);
  std::copy_n(theta.data(), theta.size(), result.col(1).data());
  for (Index k = 0; k < groups && offsets; ++k) result(0, k) += offsets_[k];
  return result;
}

Matrix Likelihood::predictors(const Matrix& z, const Vector& theta,
                              bool offsets) const {
  return cross_product(coefficients(theta, offsets), z);
}

Matrix Likelihood::probabilities(const Matrix& z, const Vector& theta) const {
  Matrix pi = predictors(z, theta, true);
  // Plain loops, since Eigen's own cost more than a column of a few groups.
  const Index groups = pi.rows();
  double* const end = pi.data() + pi.size();
  for (double* column = pi.data(); column != end; column += groups) {
    if (sample_->reference > 1) {
      std::rotate(column, column + 1, column + sample_->reference);
    }
    double top = column[0];
    for (Index k = 1; k < groups; ++k) top = std::max(top, column[k]);
    for (Index k = 0; k < groups; ++k) column[k] -= top;
  }
  exp_array(pi.data(), pi.size(), pi.data());
  for (double* column = pi.data(); column != end; column += groups) {
    double total = 0;
    for (Index k = 0; k < groups; ++k) total += column[k];
    for (Index k = 0; k < groups; ++k) column[k] /= total;
  }
  return pi;
}

}  // namespace tiltlik::drm
