#include "drm/moments.h"

#include <map>
#include <numeric>
#include <optional>
#include <utility>

#include "drm/pass.h"
#include "numeric/parallel.h"

namespace tiltlik::drm {
namespace {

using Positions = std::vector<Index>;

constexpr Index kChunkRows = 256;

Positions consecutive(Index first, Index last) {
  Positions result(last - first);
  std::iota(result.begin(), result.end(), first);
  return result;
}

// Runs work(rows) on short runs that cover the rows from `first` to `last`.
template <typename Work>
void for_row_chunks(Index first, Index last, const Work& work) {
  for (; first < last; first += kChunkRows) {
    check_interrupt();
    work(consecutive(first, std::min(last, first + kChunkRows)));
  }
}

// The mass of one copy of each row (row) in each of some groups (column).
Matrix unit_masses(const Influence& influence, const Positions& rows,
                   const Positions& groups) {
  Matrix masses(rows.size(), groups.size());
  for (Index g = 0; g < masses.cols(); ++g) {
    const double scale = 1 / influence.group_totals[groups[g]];
    for (Index i = 0; i < masses.rows(); ++i) {
      masses(i, g) = influence.pi(groups[g], rows[i]) * scale;
    }
  }
  return masses;
}

// For each row: its working terms, and then its score were it in the reference.
Matrix terms_and_scores(const Influence& influence, const Positions& rows) {
  const Sample& sample = influence.sample;
  const Index width = sample.width();
  Matrix out(rows.size(), width + sample.parameters());
  for (Index i = 0; i < out.rows(); ++i) {
    out.row(i).head(width) = influence.z.col(rows[i]);
  }
  for (Index slot = 1; slot < sample.groups(); ++slot) {
    const Index group = sample.code_of(slot) - 1;
    auto first = out.col(slot * width);
    for (Index i = 0; i < out.rows(); ++i) {
      first[i] = -influence.pi(group, rows[i]);
    }
    for (Index a = 1; a < width; ++a) {
      out.col(slot * width + a) = first.cwiseProduct(out.col(a));
    }
  }
  return out;
}

// From the sums of shares times terms_and_scores() to what
// ExpectationSums::assign() takes: each estimate above its slopes in theta.
Matrix estimates_and_slopes(const Sample& sample, const Matrix& sums,
                            const Positions& groups) {
  const Index width = sample.width();
  Matrix out(1 + sample.parameters(), sums.cols());
  out.row(0) = sums.row(0);
  out.bottomRows(sample.parameters()) = sums.bottomRows(sample.parameters());
  for (Index c = 0; c < sums.cols(); ++c) {
    const Index slot = sample.slot_of(static_cast<int>(groups[c] + 1));
    if (slot == 0) continue;
    out.col(c).segment(1 + (slot - 1) * width, width) +=
        sums.col(c).head(width);
  }
  return out;
}

// The sums that a run of cells needs. A share is a row's mass times a function.
struct CellSums {
  CellSums(const Sample& sample, Index count)
      : linear(Matrix::Zero(sample.width() + sample.parameters(), count)),
        squares(Matrix::Zero(count, count)) {}

  Matrix linear;   // Of shares times terms_and_scores().
  Matrix squares;  // Of products of shares, over the row's count.
};

Cells some_cells(const Cells& cells, Index first, Index last) {
  return {{cells.group.begin() + first, cells.group.begin() + last},
          {cells.column.begin() + first, cells.column.begin() + last},
          cells.values,
          cells.order};
}

// One copy of each of some consecutive rows' share in each cell.
Matrix unit_shares(const Influence& influence, const Cells& cells,
                   const Positions& rows) {
  Matrix shares = unit_masses(influence, rows, cells.group);
  for (Index c = 0; c < cells.size(); ++c) {
    const double* values =
        cells.values + cells.column[c] * influence.sample.rows + rows[0];
    for (Index i = 0; i < shares.rows(); ++i) shares(i, c) *= values[i];
  }
  return shares;
}

Matrix times_counts(const Sample& sample, const Positions& rows, Matrix x) {
  for (Index i = 0; i < x.rows() && sample.weight; ++i) {
    x.row(i) *= sample.weight[rows[i]];
  }
  return x;
}

// With a `block` of 0 the squares are left out.
CellSums sums_over_rows(const Influence& influence, const Cells& cells,
                        Index block) {
  CellSums sums(influence.sample, cells.size());
  for_row_chunks(0, influence.sample.rows, [&](const Positions& rows) {
    const Matrix unit = unit_shares(influence, cells, rows);
    const Matrix shares = times_counts(influence.sample, rows, unit);
    add_cross_product(terms_and_scores(influence, rows), shares, sums.linear);
    for (Index c = 0; block > 0 && c < cells.size(); c += block) {
      add_cross_product(unit.middleCols(c, block), shares.middleCols(c, block),
                        sums.squares.block(c, c, block, block));
    }
  });
  return sums;
}

// Each function, and each product of two, is spread over the nodes once.
CellSums sums_over_nodes(const Sample& data, const Influence& influence,
                         const Nodes& nodes, const Cells& cells, Index block) {
  const Positions all = consecutive(0, influence.sample.rows);
  const Matrix masses = unit_masses(influence, all, cells.group);
  std::map<std::pair<Index, Index>, Vector> known;
  // A column of -1 stands for the function 1.
  const auto spread = [&](Index first, Index second) -> const Vector& {
    Vector& weights = known[std::minmax(first, second)];
    if (weights.size() > 0) return weights;
    check_interrupt();
    weights.setZero(masses.rows());
    for (Index i = 0; i < data.rows; ++i) {
      const double other =
          second < 0 ? 1 : cells.values[second * data.rows + i];
      nodes.add_row(i,
                    data.count(i) * cells.values[first * data.rows + i] * other,
                    weights);
    }
    return weights;
  };
  CellSums sums(influence.sample, cells.size());
  Matrix shares = masses;
  for (Index c = 0; c < cells.size(); ++c) {
    shares.col(c).array() *= spread(cells.column[c], -1).array();
    for (Index d = c - c % block; d <= c; ++d) {
      sums.squares(c, d) = sums.squares(d, c) =
          spread(cells.column[c], cells.column[d])
              .cwiseProduct(masses.col(c))
              .dot(masses.col(d));
    }
  }
  add_cross_product(terms_and_scores(influence, all), shares, sums.linear);
  return sums;
}

// Running sums for cells that are nested events, read off in one sweep.
class NestedSums {
 public:
  NestedSums(const Sample& data, const Influence& influence, const Nodes* nodes,
             const Cells& cells)
      : influence_(influence), cells_(cells), groups_(cells.group) {
    std::sort(groups_.begin(), groups_.end());
    groups_.erase(std::unique(groups_.begin(), groups_.end()), groups_.end());
    Positions rising = consecutive(0, cells.size());
    std::sort(rising.begin(), rising.end(), [&](Index a, Index b) {
      return cells.column[a] < cells.column[b];
    });
    linear_.setZero(data.width() + data.parameters(), cells.size());
    squares_.setZero(static_cast<Index>(groups_.size()), cells.size());
    if (nodes) {
      sweep_nodes(data, *nodes, rising);
    } else {
      sweep_rows(rising);
    }
  }

  // The product of two nested events' indicators is the smaller one's.
  CellSums take(Index first, Index count) const {
    CellSums sums(influence_.sample, count);
    sums.linear = linear_.middleCols(first, count);
    for (Index c = first; c < first + count; ++c) {
      const Index own = place(c);
      for (Index d = first; d < first + count; ++d) {
        if (cells_.column[d] > cells_.column[c]) continue;
        sums.squares(c - first, d - first) = squares_(own, d);
        sums.squares(d - first, c - first) = squares_(own, d);
      }
    }
    return sums;
  }

 private:
  Index place(Index cell) const {
    return std::lower_bound(groups_.begin(), groups_.end(),
                            cells_.group[cell]) -
           groups_.begin();
  }

  void sweep_rows(const Positions& rising) {
    CellSums running(influence_.sample, squares_.rows());
    Index added = 0;
    for (const Index c : rising) {
      for_row_chunks(added, cells_.column[c], [&](Positions rows) {
        for (Index& row : rows) row = cells_.order[row] - 1;
        const Matrix unit = unit_masses(influence_, rows, groups_);
        const Matrix shares = times_counts(influence_.sample, rows, unit);
        add_cross_product(terms_and_scores(influence_, rows), shares,
                          running.linear);
        add_cross_product(unit, shares, running.squares);
      });
      added = cells_.column[c];
      linear_.col(c) = running.linear.col(place(c));
      squares_.col(c) = running.squares.col(place(c));
    }
  }

  void sweep_nodes(const Sample& data, const Nodes& nodes,
                   const Positions& rising) {
    const Positions all = consecutive(0, influence_.sample.rows);
    const Matrix masses = unit_masses(influence_, all, groups_);
    Matrix shares(masses.rows(), cells_.size());
    Vector weights = Vector::Zero(masses.rows());
    Index added = 0;
    for (const Index c : rising) {
      for (; added < cells_.column[c]; ++added) {
        const Index row = cells_.order[added] - 1;
        nodes.add_row(row, data.count(row), weights);
      }
      shares.col(c) = weights.cwiseProduct(masses.col(place(c)));
    }
    add_cross_product(terms_and_scores(influence_, all), shares, linear_);
    add_cross_product(masses, shares, squares_);
  }

  const Influence& influence_;
  const Cells& cells_;
  Positions groups_;  // Those that have a cell, in order.
  Matrix linear_;     // A column for each cell.
  Matrix squares_;    // Likewise, with a row for each of groups_.
};

}  // namespace

Moments cell_moments(const Sample& data, const Influence& influence,
                     const Nodes* nodes, const Cells& cells, Index block) {
  std::optional<NestedSums> nested;
  if (cells.order) nested.emplace(data, influence, nodes, cells);
  Moments moments{Vector(cells.size()),
                  Matrix(block * block, cells.size() / block)};
  // Small blocks go together, so that the products are of whole matrices.
  const Index step = block * std::max<Index>(1, 48 / block);
  for (Index first = 0; first < cells.size(); first += step) {
    check_interrupt();
    const Index count = std::min(step, cells.size() - first);
    const Cells some = some_cells(cells, first, first + count);
    const CellSums sums =
        nested  ? nested->take(first, count)
        : nodes ? sums_over_nodes(data, influence, *nodes, some, block)
                : sums_over_rows(influence, some, block);
    ExpectationSums expectations(influence, some.group);
    expectations.assign(estimates_and_slopes(data, sums.linear, some.group),
                        sums.squares);
    const Matrix& covariance = expectations.covariance();
    moments.estimates.segment(first, count) = sums.linear.row(0);
    for (Index c = 0; c < count; c += block) {
      Eigen::Map<Matrix>(moments.covariances.col((first + c) / block).data(),
                         block, block) = covariance.block(c, c, block, block);
    }
  }
  return moments;
}

Matrix write_influence(const Influence& influence, const Cells& cells,
                       double* out) {
  const Sample& sample = influence.sample;
  const Index width = sample.width();
  const Matrix slopes = estimates_and_slopes(
      sample, sums_over_rows(influence, cells, 0).linear, cells.group);
  Matrix weights = Matrix::Zero(sample.parameters(), cells.size());
  add_cross_product(influence.bread, slopes.bottomRows(weights.rows()),
                    weights);
  Eigen::Map<Matrix> result(out, sample.rows, cells.size());
  for_row_chunks(0, sample.rows, [&](const Positions& rows) {
    Matrix scores =
        terms_and_scores(influence, rows).rightCols(weights.rows()).transpose();
    for (Index i = 0; i < scores.cols(); ++i) {
      const Index slot = sample.slot_of(sample.group[rows[i]]);
      if (slot == 0) continue;
      scores.col(i).segment((slot - 1) * width, width) +=
          influence.z.col(rows[i]);
    }
    Matrix effects = unit_shares(influence, cells, rows);
    add_cross_product(scores, weights, effects);
    result.middleRows(rows[0], effects.rows()) = effects;
  });
  return weights;
}

}  // namespace tiltlik::drm
