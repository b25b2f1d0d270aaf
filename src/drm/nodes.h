// Sums over many rows from a few of them, where all the tilt terms are smooth
// functions of one.
//
// The rows are sorted by that term and cut into blocks. Within a block, any
// smooth function of the groups' probabilities is interpolated from its values
// at a few rows, the nodes. So sum_i f_i F(z_i) = sum_j (sum_i f_i L_ij) F(z_j)
// for any numbers f, where L holds the Lagrange weights. A block is halved
// until the terms and the probabilities pass a check of that interpolation.
#ifndef TILTLIK_DRM_NODES_H_
#define TILTLIK_DRM_NODES_H_

#include <vector>

#include "drm/basis.h"

namespace tiltlik::drm {

class Nodes {
 public:
  // Is the problem of a size at which nodes are worth trying?
  static bool may_gain(const Sample& sample, const Basis& basis);

  // The sample must outlive this.
  Nodes(const Sample& sample, const Basis& basis);

  // Refines the blocks for these log odds, which have a row for each working
  // term and a column for each group. False, now and from then on, if the nodes
  // would not save work.
  bool adapt(const Matrix& coefficients);

  // The nodes, all in the reference group. Their counts may be negative, and
  // the groups' sizes are those of the whole sample.
  const Sample& sample() const { return nodes_; }

  // Adds `amount` times a row's Lagrange weights to `out`, which has a value
  // for each node.
  void add_row(Index row, double amount, Vector& out) const;

  // The sum of the working terms over each slot's rows (column).
  Matrix slot_totals() const;

 private:
  // Positions are in the sorted order.
  struct Block {
    Index first = 0;
    Index last = 0;
    std::vector<Index> points;        // The nodes, and then rows to check at.
    std::vector<double> barycentric;  // Empty if every row is a node.
    Index nodes = 0;
    bool weighted = false;
  };

  bool find_key();
  Block new_block(Index first, Index last) const;
  void write_weights(const Block& block, Index position, double* out) const;
  bool fits_probabilities(const Block& block, const Matrix& coefficients) const;
  bool fits_terms(Block& block);
  void sort_rows(const double* key);
  void gather();

  const Sample& data_;
  bool usable_ = false;
  Matrix z_;                  // A column for each row.
  std::vector<Index> order_;  // The row at each position.
  std::vector<double> key_;   // The sorted term.
  std::vector<Block> blocks_;
  Matrix weights_;                 // A column of L for each row.
  std::vector<Index> first_node_;  // For each row.
  std::vector<Index> node_count_;  // Likewise.
  Subsample storage_;
  Vector counts_;
  Sample nodes_;
};

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_NODES_H_
