#include "drm/nodes.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <tuple>
#include <utility>

#include "numeric/arrays.h"
#include "numeric/parallel.h"

namespace tiltlik::drm {
namespace {

constexpr Index kNodes = 16;
constexpr Index kChecks = 2;

// The error allowed in a row's probabilities, and in its terms.
constexpr double kInterpolationError = 2e-13;

// A log probability may vary by this much in a block, unless it stays below
// the second. Otherwise a narrow peak could hide between the rows checked.
constexpr double kLogRange = 8;
constexpr double kNegligibleLog = -40;

}  // namespace

// With fewer groups or rows a direct pass is as quick. An outlier needs the
// direct pass too, which avoids subtracting large totals.
bool Nodes::may_gain(const Sample& sample, const Basis& basis) {
  return sample.groups() >= 8 && sample.parameters() >= 30 &&
         sample.width() <= 2 * kNodes &&
         sample.rows >= (sample.parameters() < 300 ? 4000 : 1500) &&
         basis.bounds.maxCoeff() < 1e4;
}

Nodes::Nodes(const Sample& sample, const Basis& basis) : data_(sample) {
  if (!may_gain(sample, basis)) return;
  z_ = working_terms(sample, basis);
  weights_.resize(kNodes, sample.rows);
  usable_ = find_key();
  constexpr Index kFirstBlocks = 8;
  for (Index b = 0; usable_ && b < kFirstBlocks; ++b) {
    blocks_.push_back(new_block(sample.rows * b / kFirstBlocks,
                                sample.rows * (b + 1) / kFirstBlocks));
  }
}

void Nodes::sort_rows(const double* key) {
  std::vector<std::pair<double, Index>> pairs;
  pairs.reserve(order_.size());
  for (const Index row : order_) pairs.emplace_back(key[row], row);
  std::sort(pairs.begin(), pairs.end());
  key_.resize(pairs.size());
  for (std::size_t i = 0; i < pairs.size(); ++i) {
    std::tie(key_[i], order_[i]) = pairs[i];
  }
}

// A term will do if it predicts the others in most of a few narrow ranges. The
// rows that an indicator marks, such as an atom's, are moved out of its range.
bool Nodes::find_key() {
  std::vector<const double*> candidates;
  Vector shifts = Vector::Zero(data_.rows);
  double indicators = 0;
  for (const double* term : data_.terms) {
    if (std::all_of(term, term + data_.rows,
                    [](double value) { return value == 0 || value == 1; })) {
      indicators += 1;
      shifts += indicators * Eigen::Map<const Vector>(term, data_.rows);
    } else {
      candidates.push_back(term);
    }
  }
  if (candidates.empty()) candidates = data_.terms;
  for (const double* term : candidates) {
    const Eigen::Map<const Vector> values(term, data_.rows);
    const Vector shifted =
        values + 2 * (values.maxCoeff() - values.minCoeff()) * shifts;
    const double* key = shifted.data();
    order_ = spread_rows(data_.rows, data_.rows / 32);
    sort_rows(key);
    const std::vector<double> marks = key_;
    int passed = 0;
    for (std::size_t tenth = 3; tenth <= 7; tenth += 2) {
      const std::size_t mark = marks.size() * tenth / 10;
      order_.clear();
      for (Index i = 0; i < data_.rows; ++i) {
        if (key[i] >= marks[mark] && key[i] <= marks[mark + 3]) {
          order_.push_back(i);
        }
      }
      sort_rows(key);
      Block block = new_block(0, static_cast<Index>(order_.size()));
      passed += fits_terms(block) ? 1 : 0;
    }
    if (passed < 2) continue;
    order_.resize(data_.rows);
    std::iota(order_.begin(), order_.end(), Index{0});
    sort_rows(key);
    return true;
  }
  return false;
}

// Leja's points: each is the row where the polynomial that vanishes at those
// before is largest. They interpolate stably wherever the rows lie, and the
// next ones are where the error is greatest. Tied rows share a node.
Nodes::Block Nodes::new_block(Index first, Index last) const {
  Block block{first, last, {}, {}, 0, false};
  const Index size = last - first;
  if (size <= kNodes) {
    block.points.resize(size);
    std::iota(block.points.begin(), block.points.end(), first);
    block.nodes = size;
    return block;
  }
  const double span = key_[last - 1] - key_[first];
  const double scale = span > 0 ? 1 / span : 0.0;
  std::vector<double> polynomial(size, 1.0);
  for (Index next = first, count = 0; count < kNodes + kChecks; ++count) {
    block.points.push_back(next);
    const double root = key_[next];
    double largest = 0;
    for (Index i = 0; i < size; ++i) {
      polynomial[i] *= std::abs(key_[first + i] - root) * scale;
      if (polynomial[i] <= largest) continue;
      largest = polynomial[i];
      next = first + i;
    }
    if (largest == 0) break;
  }
  block.nodes = std::min(kNodes, static_cast<Index>(block.points.size()));
  // The barycentric weights, which every row's Lagrange weights share.
  for (Index j = 0; j < block.nodes; ++j) {
    double product = 1;
    for (Index k = 0; k < block.nodes; ++k) {
      if (k == j) continue;
      product *= (key_[block.points[j]] - key_[block.points[k]]) * scale;
    }
    block.barycentric.push_back(1 / product);
  }
  return block;
}

void Nodes::write_weights(const Block& block, Index position,
                          double* out) const {
  const auto only = [&](Index node) {
    std::fill_n(out, block.nodes, 0.0);
    out[node] = 1;
  };
  if (block.barycentric.empty()) return only(position - block.first);
  double total = 0;
  for (Index j = 0; j < block.nodes; ++j) {
    const double gap = key_[position] - key_[block.points[j]];
    if (gap == 0) return only(j);
    out[j] = block.barycentric[j] / gap;
    total += out[j];
  }
  const double scale = 1 / total;
  for (Index j = 0; j < block.nodes; ++j) out[j] *= scale;
}

bool Nodes::fits_probabilities(const Block& block,
                               const Matrix& coefficients) const {
  const Index count = static_cast<Index>(block.points.size());
  if (count == block.nodes) return true;
  Matrix z(z_.rows(), count);
  for (Index j = 0; j < count; ++j) z.col(j) = z_.col(order_[block.points[j]]);
  Matrix logs = cross_product(coefficients, z);
  for (Index j = 0; j < count; ++j) {
    logs.col(j).array() -= logs.col(j).maxCoeff();
  }
  for (Index k = 0; k < logs.rows(); ++k) {
    const double top = logs.row(k).maxCoeff();
    const double range = top - logs.row(k).minCoeff();
    if (!(range < kLogRange || top + range < kNegligibleLog)) return false;
  }
  Matrix pi(logs.rows(), count);
  exp_array(logs.data(), logs.size(), pi.data());
  for (Index j = 0; j < count; ++j) pi.col(j) /= pi.col(j).sum();
  std::array<double, kNodes> weights{};
  for (Index check = block.nodes; check < count; ++check) {
    write_weights(block, block.points[check], weights.data());
    Vector error = pi.col(check);
    for (Index j = 0; j < block.nodes; ++j) error -= weights[j] * pi.col(j);
    if (!(error.cwiseAbs().sum() < kInterpolationError)) return false;
  }
  return true;
}

// It stores the rows' weights as it checks them.
bool Nodes::fits_terms(Block& block) {
  if (block.weighted) return true;
  Matrix at_nodes(block.nodes, z_.rows());
  for (Index j = 0; j < block.nodes; ++j) {
    at_nodes.row(j) = z_.col(order_[block.points[j]]);
  }
  const double limit = kInterpolationError * at_nodes.cwiseAbs().maxCoeff();
  for (Index position = block.first; position < block.last; ++position) {
    const Index row = order_[position];
    double* weights = weights_.col(row).data();
    write_weights(block, position, weights);
    for (Index a = 1; a < z_.rows(); ++a) {
      double error = z_(a, row);
      for (Index j = 0; j < block.nodes; ++j) {
        error -= weights[j] * at_nodes(j, a);
      }
      if (!(std::abs(error) <= limit)) return false;
    }
  }
  block.weighted = true;
  return true;
}

bool Nodes::adapt(const Matrix& coefficients) {
  if (!usable_) return false;
  bool changed = counts_.size() == 0;
  for (std::size_t b = 0; b < blocks_.size();) {
    Block& block = blocks_[b];
    if (fits_probabilities(block, coefficients) && fits_terms(block)) {
      ++b;
      continue;
    }
    check_interrupt();
    usable_ = static_cast<Index>(blocks_.size()) * kNodes < data_.rows / 2;
    if (!usable_) return false;
    const Index middle = (block.first + block.last) / 2;
    Block upper = new_block(middle, block.last);
    block = new_block(block.first, middle);
    blocks_.push_back(std::move(upper));
    changed = true;
  }
  if (changed) gather();
  return true;
}

void Nodes::gather() {
  std::vector<Index> rows;
  first_node_.resize(data_.rows);
  node_count_.resize(data_.rows);
  for (const Block& block : blocks_) {
    for (Index position = block.first; position < block.last; ++position) {
      first_node_[order_[position]] = static_cast<Index>(rows.size());
      node_count_[order_[position]] = block.nodes;
    }
    for (Index j = 0; j < block.nodes; ++j) {
      rows.push_back(order_[block.points[j]]);
    }
  }
  counts_.setZero(static_cast<Index>(rows.size()));
  for (Index i = 0; i < data_.rows; ++i) add_row(i, data_.count(i), counts_);
  const std::vector<int> groups(rows.size(), data_.reference);
  nodes_ = storage_.take(data_, rows, groups.data());
  nodes_.weight = counts_.data();
  nodes_.sizes = data_.sizes;
}

void Nodes::add_row(Index row, double amount, Vector& out) const {
  const double* weights = weights_.col(row).data();
  double* sums = out.data() + first_node_[row];
  for (Index j = 0; j < node_count_[row]; ++j) sums[j] += amount * weights[j];
}

Matrix Nodes::slot_totals() const {
  Matrix totals = Matrix::Zero(z_.rows(), data_.groups());
  for (Index i = 0; i < data_.rows; ++i) {
    totals.col(data_.slot_of(data_.group[i])) += data_.count(i) * z_.col(i);
  }
  return totals;
}

}  // namespace tiltlik::drm
