// The tilted laws of all rows, and sums over them, in time linear in the rows
// and the support.
//
// Row i has P_ij = exp(g_j + tilt_i (s_j - mean_i) + level_i). Rows of nearby
// tilts share a panel: one law, summed exactly, from which each row's follows
// by the power series of exp((tilt_i - tilt) s). A panel reaches only as far as
// a bound on the series' remainder allows, so an isolated row has its own.
#ifndef TILTLIK_GLM_LAWS_H_
#define TILTLIK_GLM_LAWS_H_

#include <cstdint>
#include <vector>

#include "glm/series.h"
#include "numeric/types.h"

namespace tiltlik::glm {

using Values = std::vector<double>;

// What fixes each row's law.
enum class Key : std::uint8_t { kMean, kTilt };

// For each row, a number for each power 0, 1, 2 of s_j - mean_i.
using Quadratics = std::array<Values, 3>;

class Laws {
 public:
  // `support` increases, has two values or more, and outlives this object.
  explicit Laws(const Values& support, int threads = 1)
      : support_(support), threads_(threads) {}

  // False if some law cannot be found. Means lie strictly inside the support.
  bool solve(const double* log_mass, const double* keys, Index rows, Key key);

  // out[p]_i = sum_j P_ij (s_j - mean_i)^p values_j.
  void expect(const double* values, Quadratics& out) const;

  // out_j += sum_i P_ij sum_p terms[p]_i (s_j - mean_i)^p. Spoils `terms`.
  void spread(Quadratics& terms, double* out) const;

  // These two take and give `columns` numbers a row, column by column, with
  // rows in the caller's order. The first is the mass of the lowest `counts`
  // points; the second is the first point where that reaches `probabilities`.
  void cumulate(const int* counts, Index columns, double* out) const;
  void invert(const double* probabilities, Index columns, int* out) const;

  // All else is in panel order, where place k holds the caller's row order[k].
  std::vector<int> order;
  Values tilt;
  Values mean;
  Values level;
  Values variance;
  Values third;

 private:
  struct Panel {
    Index first_row = 0;
    Index rows = 0;
    Window window{};
    Values mass;  // On the window, summing to `total`.
    double total = 0;
    double tilt = 0;
    double origin = 0;
    double centre = 0;  // x = (s - centre) scale.
    double scale = 0;
    double radius = 0;  // Of the rows' shifts, (tilt_i - tilt) / scale.
    Series moments{};
    double least_mean = 0;  // As an x, at either end of the radius.
    double greatest_mean = 0;

    double tilt_radius() const { return radius * scale; }
    void find_edges();
  };
  class RunningSums;

  Points points(const Panel& panel) const;
  bool expand(const double* log_mass, double at, double origin,
              Panel& panel) const;
  bool cover_mean(const double* log_mass, double target, double guess,
                  Panel& panel) const;
  bool cover_tilt(const double* log_mass, double target, double lead,
                  double origin, Panel& panel) const;
  bool place(const double* log_mass, double lowest, Key key);
  bool fill_rows(const Panel& panel, Index first, Index end, const double* keys,
                 Key key);
  Series support_sums(const Panel& panel, const double* values) const;

  const Values& support_;
  int threads_;
  std::vector<Panel> panels_;  // The first `used_` count; others keep memory.
  Index used_ = 0;
  Values shift_;
  Values offset_;  // The row's mean, as an x.
  Values total_;
};

}  // namespace tiltlik::glm

#endif  // TILTLIK_GLM_LAWS_H_
