// The sums over pairs of rows that choose a density's bandwidths.
#ifndef TILTLIK_KERNEL_CRITERION_H_
#define TILTLIK_KERNEL_CRITERION_H_

#include <memory>

#include "kernel/panels.h"
#include "kernel/tree.h"

namespace tiltlik::kernel {

// In the log bandwidths; and then also in the shears u_a - s u_b, for b < a.
enum class Derivatives : std::uint8_t { kNone, kAxes, kAxesAndShears };

inline constexpr Index kMaxDerivatives =
    kMaxDimensions * (kMaxDimensions + 1) / 2;

inline Index derivative_count(Derivatives wanted, Index dimensions) {
  if (wanted == Derivatives::kNone) return 0;
  return wanted == Derivatives::kAxes ? dimensions
                                      : dimensions * (dimensions + 1) / 2;
}

struct Evaluation {
  double value = 0;
  std::array<double, kMaxDerivatives> gradient{};
};

struct CriterionData {
  // The rows, and then any mirror images of them in the bounds.
  View points;
  Indices sources;  // The row that each image shows.
  const double* masses;
  const double* weights;  // Counts or sampling weights; null for equal ones.
  const double* counts;   // Null for one observation a row.
  // How many observations' worth of mass goes when one is left out.
  double inflation;
  const int* groups;  // Null where only the first term is wanted.
  int group;
  // Rows with one number, from 1, are left out together. If it is null, single
  // observations are.
  const int* sets;
  // Is the left-out estimate from the group's own observations alone?
  bool own;
};

// Least-squares cross-validation. With K(u) = exp(-|u|^2 / 2), it is the sum
// over rows i, and over rows and images j, of
//   2^(-p / 2) mass_i mass_j K(u_ij / sqrt(2)) - 2 held_i partner_j K(u_ij),
// less the left-out pairs. `partner` weights the left-out estimate, and `held`
// is a row's share of its group, over the part of `partner` that stays.
// It keeps its tree and panels from one bandwidth to the next. The data must
// outlive it.
class Criterion {
 public:
  Criterion(const CriterionData& data, bool approximate, int threads);

  Evaluation evaluate(const Point& bandwidth, Derivatives wanted);

 private:
  static constexpr Index kMasses = 0;
  static constexpr Index kMirrored = 1;
  static constexpr Index kHeld = 2;
  static constexpr Index kPartner = 3;
  static constexpr Index kRoles = 4;

  // Weights that have been spread over panels.
  struct Field {
    Panels panels;
    Table values;
  };

  void weigh_rows(const CriterionData& data, Index rows);
  void leave_out_images(const Point& bandwidth, Evaluation& result) const;
  Evaluation exact(const Point& bandwidth, Derivatives wanted);
  bool by_panels(const Point& bandwidth, Derivatives wanted,
                 Evaluation& result);
  std::unique_ptr<Field> spread_rows(const Lattice& lattice) const;
  bool prepare_line(double bandwidth);
  bool prepare_field(const Point& bandwidth);

  View points_;
  bool approximate_;
  bool validating_;
  int threads_;
  double wide_;
  Indices sources_;
  Doubles held_;
  Doubles masses_;    // With 0 for the images.
  Doubles mirrored_;  // With their rows' masses for the images.
  Doubles own_;
  Columns weights_;                    // Without repeats.
  std::array<Index, kRoles> roles_{};  // Positions among them.
  double left_out_ = 0;
  Doubles image_left_out_;
  std::unique_ptr<Tree> tree_;
  Columns arranged_;
  std::unique_ptr<Field> field_;
  std::unique_ptr<Field> fine_;
  Doubles fine_nodes_;
};

}  // namespace tiltlik::kernel

#endif  // TILTLIK_KERNEL_CRITERION_H_
