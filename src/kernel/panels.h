// Gaussian sums in time linear in the rows, for up to three dimensions.
//
// Space is cut into panels about a bandwidth wide, and only those that hold
// rows are kept, so a far point costs one panel and no accuracy. The kernel is
// interpolated in both its arguments on Chebyshev nodes: weights are spread
// from rows to nodes, transferred between panels an axis at a time, and
// gathered at the targets. A field has a row for each node of each panel.
#ifndef TILTLIK_KERNEL_PANELS_H_
#define TILTLIK_KERNEL_PANELS_H_

#include "kernel/table.h"

namespace tiltlik::kernel {

inline constexpr Index kMaxPanelDimensions = 3;

// A panel's side, in bandwidths.
inline constexpr double kPanelWidth = 1.25;

// A sum whose error bound is above this share of it is redone exactly.
inline constexpr double kPanelTolerance = 1e-3;

using PanelKey = std::array<std::int64_t, kMaxPanelDimensions>;

struct Lattice {
  Point origin;
  Point width;
  // Beyond this many panels from the origin, rounding would blur a row's place.
  double extent = 0x1p36;
};

// A point in the bulk of the rows.
Point central_point(const View& points);

class Panels {
 public:
  // `points` must outlive the panels.
  Panels(const View& points, const Lattice& lattice);

  // Could every row be placed, and do `columns` fields fit in memory?
  bool holds(Index columns) const;

  Table spread(const Columns& weights) const;
  Table spread(const View& weights) const;
  Table gather(const View& field, int threads) const;

  // The sum of `weights` in each panel.
  Doubles totals(const double* weights) const;

  // In one dimension, where each row of a field is, in widths from the origin.
  Doubles node_positions() const;

  Index panel_of(Index row) const { return panel_[row]; }
  Index dimensions() const { return points_.columns; }
  Index nodes() const { return Index{1} << (3 * dimensions()); }
  const std::vector<PanelKey>& keys() const { return keys_; }
  const Lattice& lattice() const { return lattice_; }

 private:
  template <Index kDimensions>
  void place_rows();

  View points_;
  Lattice lattice_;
  std::vector<PanelKey> keys_;
  std::vector<int> panel_;
  bool placed_ = true;
};

// The kernel exp(-|u|^2 / 2) from one set of panels to another on its lattice.
class Transfer {
 public:
  // Planning stops if one column would take more than `budget` steps, each
  // about the cost of one exact pair.
  Transfer(const Panels& from, const Panels& to, const Point& bandwidth,
           double budget);

  bool affordable() const { return affordable_; }

  // With an `axis`, the kernel times the squared offset along it, which is the
  // derivative in that log bandwidth. With an `other`, times the two offsets.
  Table apply(const View& field, int threads, Index axis = -1,
              Index other = -1) const;

  // For each panel of `to`, a bound on the error of any sum there, given the
  // totals of the (positive) weights in the panels of `from`.
  Doubles error_bounds(const Doubles& totals) const;

 private:
  struct Link {
    int from;
    int to;
    int offset;  // From 0 to twice the reach.
  };

  struct Pass {
    double width;  // In bandwidths.
    Index reach;   // In panels.
    Index panels;
    std::vector<Link> links;
  };

  Index nodes_;
  std::vector<Pass> passes_;
  bool affordable_ = false;
};

}  // namespace tiltlik::kernel

#endif  // TILTLIK_KERNEL_PANELS_H_
