// The ratio statistic of a hypothesis under each adjustment, and its bootstrap.
#ifndef TILTLIK_ELR_STATISTIC_H_
#define TILTLIK_ELR_STATISTIC_H_

#include <vector>

#include "elr/search.h"
#include "numeric/random.h"

namespace tiltlik::elr {

struct Ratio {
  double statistic;
  Point point;  // Its weights back the statistic.
};

// `estimate` is the least point of all, with a value of zero unless there are
// more equations than parameters. `from` and `starts` are for minimize().
Ratio ratio_statistic(Objective& objective, const Space& space,
                      const Point& estimate, const Point& from, int starts);

// Rows that are resampled among themselves.
struct Stratum {
  std::vector<Index> rows;
  std::vector<double> cumulative;  // Their chances, or empty if all are equal.
  Index draws = 0;
};

// `group` counts from 1, and is null for one stratum. Each stratum keeps its
// total count.
std::vector<Stratum> make_strata(const Vector& counts, const Vector& chances,
                                 const int* group);

struct Bootstrap {
  std::vector<Stratum> strata;
  Space space;
  Vector estimate;
  bool overidentified;
  int starts;
};

// The statistics of a chunk of resamples, NaN where a search fails. With no
// restriction they are those of the extra equations. Each thread has its own
// objective.
Vector bootstrap_statistics(std::vector<Objective>& objectives,
                            const Bootstrap& plan, const Chunk& chunk);

}  // namespace tiltlik::elr

#endif  // TILTLIK_ELR_STATISTIC_H_
