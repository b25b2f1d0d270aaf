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
  // Each row's cluster, from 1, or null. The strata then hold clusters, and a
  // row counts `counts` times for each draw of its cluster.
  const int* cluster;
  Vector counts;
  // Values to total over each resample, with a row for each unit that is drawn.
  Matrix features;
};

// A row for each resample of a chunk: its statistic, NaN where a search fails,
// and then its features' totals. With no restriction the statistic is that of
// the extra equations. Each thread has its own objective.
Matrix bootstrap_statistics(std::vector<Objective>& objectives,
                            const Bootstrap& plan, const Chunk& chunk);

}  // namespace tiltlik::elr

#endif  // TILTLIK_ELR_STATISTIC_H_
