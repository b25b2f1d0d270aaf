// Local constant and local linear regression with a Gaussian kernel.
#ifndef TILTLIK_KERNEL_LOCAL_H_
#define TILTLIK_KERNEL_LOCAL_H_

#include <memory>

#include "kernel/local_solve.h"
#include "kernel/panels.h"
#include "kernel/tree.h"

namespace tiltlik::kernel {

struct LocalData {
  View points;
  // Three columns: weights that sum to 1, the response, and a label from 0 to
  // the number of rows. Rows with one label are at one point.
  View columns;
  // The covariates' standard deviations, which cap a panel's width.
  Point spread;
  bool linear;
};

struct LocalQuery {
  View targets;
  // To leave observations out, two columns: the label of the rows at each
  // target, and the share of their weight that stays. Otherwise none.
  View left_out;
  Point bandwidth;
  bool gradient;
  // In a search, wider panels serve for several bandwidths. Only the fitted
  // values and their gradients are then meaningful.
  bool searching;
};

// Each has a row for each target. Slopes are per bandwidth.
struct LocalFits {
  Table coefficients;
  Table lever;     // A row's part in the fit is weight * kernel * z'lever.
  Table shift;     // The kernel peaks at exp(shift).
  Table gradient;  // Of the fitted value, in the log bandwidths.
  Index approximated = 0;
};

// It keeps its tree from one query to the next. The data must outlive it.
class LocalRegression {
 public:
  LocalRegression(const LocalData& data, int threads);

  LocalFits fit(const LocalQuery& query, bool approximate);

 private:
  // The rows' moments, spread over panels.
  struct Field {
    Panels panels;
    Point inverse;  // Of the moments' units.
    Table moments;
    Doubles totals;
  };

  std::shared_ptr<const Field> spread_moments(const LocalQuery& query);
  Index slopes() const { return data_.linear ? data_.points.columns : 0; }
  void record(const LocalSolution& solution, Index target,
              LocalFits& fits) const;

  // Returns the targets that still need exact sums.
  Indices fit_by_panels(const LocalQuery& query, LocalFits& fits);
  void fit_tile(const LocalQuery& query, const Tile& tile,
                LocalFits& fits) const;

  LocalData data_;
  int threads_;
  std::unique_ptr<Tree> tree_;
  View arranged_;
  std::shared_ptr<const Field> search_field_;
};

}  // namespace tiltlik::kernel

#endif  // TILTLIK_KERNEL_LOCAL_H_
