// A density in one variable by local likelihood (Loader 1996; Hjort and Jones
// 1996). Near each point the log density is taken as quadratic. With a Gaussian
// kernel, that matches a normal law, cut at the bounds, to the mean and
// variance of the kernel-weighted rows.
#ifndef TILTLIK_KERNEL_LINE_H_
#define TILTLIK_KERNEL_LINE_H_

#include "kernel/table.h"

namespace tiltlik::kernel {

// Shares each row's weights between the two nearest multiples of `step`. The
// positions `x` must be sorted. The result has a row for each multiple that was
// used: its position, and then its weights.
Table bin_line(const double* x, const View& weights, double step);

struct LineFit {
  double log_density = -kInfinity;
  // Mass added u bandwidths away changes the log density at the rate
  // exp(shift - u^2 / 2) times this polynomial in u, constant first.
  double shift = 0;
  std::array<double, 3> influence{};
};

struct LineIntegrals {
  double total = 0;     // Of the density.
  double squares = 0;   // Of its square.
  double fitted = 0;    // Its mean over the rows.
  double optimism = 0;  // How much of that mean the rows owe to themselves.
};

class LineDensity {
 public:
  // `rows` has three columns: sorted positions, masses that sum to 1, and the
  // sums of the observations' squared masses. They are binned at `fineness`
  // steps to a bandwidth.
  LineDensity(const View& rows, double lower, double upper, double bandwidth,
              double fineness);

  // Before the density is scaled to integrate to 1.
  LineFit fit(double at) const;

  LineIntegrals integrate() const;

 private:
  struct Node {
    double at;
    double mass;
    double square;
  };

  // Of the kernel-weighted rows, in bandwidths from the point.
  struct Window {
    double shift;
    double total;
    double mean;
    double variance;
    double concentration;  // 1 over their effective number.
  };

  Window window(double at) const;
  void integrate_run(Index first, Index last, LineIntegrals& sums) const;

  std::vector<Node> nodes_;
  double lower_;
  double upper_;
  double bandwidth_;
  double step_;
};

}  // namespace tiltlik::kernel

#endif  // TILTLIK_KERNEL_LINE_H_
