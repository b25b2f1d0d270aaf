// The least-squares cross-validation criterion of a density's bandwidths.
#ifndef TILTLIK_KERNEL_CRITERION_H_
#define TILTLIK_KERNEL_CRITERION_H_

#include <memory>

#include "kernel/panels.h"
#include "kernel/tree.h"

namespace tiltlik::kernel {

// A value, and its gradient in the log bandwidths.
struct Evaluation {
  double value = 0;
  Point gradient{};
};

struct CriterionData {
  View points;
  const double* masses;
  const double* counts;  // Null for one observation a row.
  const int* groups;
  int group;
  // Rows with one number, from 1, are left out together. If it is null, single
  // observations are.
  const int* sets;
  // Is the left-out estimate from the group's own observations alone?
  bool own;
};

// With K(u) = exp(-|u|^2 / 2), the sum over pairs of
//   2^(-p / 2) mass_i mass_j K(u_ij / sqrt(2)) - 2 held_i partner_j K(u_ij),
// less the left-out pairs. `partner` weights the left-out estimate, and `held`
// is a row's share of its group, over the part of `partner` that stays.
// It keeps its tree and panels from one bandwidth to the next. The data must
// outlive it.
class Criterion {
 public:
  Criterion(const CriterionData& data, bool approximate, int threads);

  // Without `gradient`, that part of the result may be left at 0.
  Evaluation evaluate(const Point& bandwidth, bool gradient);

 private:
  // Weights that have been spread over panels.
  struct Field {
    Panels panels;
    Table values;
  };

  void weigh_rows(const CriterionData& data);
  Evaluation exact(const Point& bandwidth);
  bool by_panels(const Point& bandwidth, bool gradient, Evaluation& result);
  std::unique_ptr<Field> spread_rows(const Lattice& lattice) const;
  bool prepare_line(double bandwidth);
  bool prepare_field(const Point& bandwidth);

  View points_;
  bool approximate_;
  int threads_;
  double wide_;
  Doubles held_;
  Doubles own_;
  Columns
      weights_;  // The masses, `held`, and `partner` if it is not the first.
  double left_out_ = 0;
  std::unique_ptr<Tree> tree_;
  Columns arranged_;
  std::unique_ptr<Field> field_;
  std::unique_ptr<Field> fine_;
  Doubles fine_nodes_;
};

}  // namespace tiltlik::kernel

#endif  // TILTLIK_KERNEL_CRITERION_H_
