#include "elr/statistic.h"

#include <algorithm>
#include <cmath>

#include "numeric/parallel.h"

namespace tiltlik::elr {
namespace {

Space whole_space(Index size) {
  return {Vector::Zero(size), Matrix::Identity(size, size)};
}

// Tsao and Wu (2013) stretch the contour of level W about the estimate by
// 1 + W / (2 n). So the hypothesis is moved to the share t of its distance at
// which W(t) = 2 n (1 / t - 1).
Ratio extended_ratio(Objective& objective, const Space& space,
                     const Point& estimate, int starts) {
  const double scale =
      2 * objective.counts().sum() / objective.model().adjust_value;
  const Vector gap = space.nearest(estimate.at) - estimate.at;
  Point inside = estimate;
  double low = 0;
  const auto solve = [&](double share, int effort) {
    const Space moved = {space.origin - (1 - share) * gap, space.free};
    return minimize(objective, moved, inside, effort);
  };
  const auto excess = [&](double share, const Point& point) {
    return share * (1 + std::max(point.value - estimate.value, 0.0) / scale) -
           1;
  };
  // Regula falsi with the Illinois rule, and halving while an end is infinite.
  double high = 1;
  double at_low = -1;
  double at_high = kInfinity;
  double share = 1;
  int side = 0;
  for (int iteration = 0; iteration < 2000; ++iteration) {
    Point point = solve(share, 0);
    const bool bracketed = high - low <= 1e-13 * high;
    if (bracketed || std::abs(excess(share, point)) < 1e-12) {
      const Point other = starts > 0 ? solve(share, starts) : point;
      if (!(other.value < point.value * (1 - 1e-7) - 1e-7)) {
        // At the hull's edge W climbs too fast to follow, but t is known.
        if (bracketed) return {scale * (1 / share - 1), inside};
        return {point.value - estimate.value, point};
      }
      point = other;
      high = 1;
      at_high = kInfinity;
    }
    const double found = excess(share, point);
    if (found < 0) {
      if (side < 0) at_high /= 2;
      low = share;
      at_low = found;
      inside = point;
    } else {
      if (side > 0) at_low /= 2;
      high = share;
      at_high = found;
    }
    side = found < 0 ? -1 : 1;
    share = at_high < kInfinity
                ? low + (high - low) * at_low / (at_low - at_high)
                : (low + high) / 2;
  }
  inside.status = Status::kNotConverged;
  return {kNotANumber, inside};
}

// Bartolucci (2007): the weights' mean may miss the hypothesis, at a price.
Ratio penalized_ratio(Objective& objective, const Space& space,
                      const Point& estimate) {
  Point point = {estimate.at, {}};
  if (objective.penalize(space.origin)) objective.evaluate(point);
  if (point.finite()) {
    descend(objective, whole_space(point.at.size()).free, point);
  }
  const double statistic = point.value;
  objective.penalize({});
  if (point.finite()) {
    const Status status = point.status;
    objective.evaluate(point);
    point.status = status;
  }
  return {statistic, point};
}

void draw_counts(const std::vector<Stratum>& strata, Stream stream,
                 Vector& counts) {
  counts.setZero();
  for (const Stratum& stratum : strata) {
    const auto size = static_cast<Index>(stratum.rows.size());
    for (Index draw = 0; draw < stratum.draws; ++draw) {
      const Index place = stratum.cumulative.empty()
                              ? stream.below(size)
                              : stream.pick(stratum.cumulative);
      counts[stratum.rows[place]] += 1;
    }
  }
}

// `estimate` is work space, which spares each replicate an allocation.
double replicate(Objective& objective, const Bootstrap& plan, Point& estimate) {
  const Adjust adjust = objective.model().adjust;
  const Index size = plan.estimate.size();
  const auto reported = [](double statistic, const Point& point) {
    return point.status == Status::kNotConverged ? kNotANumber
                                                 : std::max(statistic, 0.0);
  };
  estimate.at = plan.estimate;
  estimate.value = 0;
  if (plan.overidentified || adjust == Adjust::kExtended ||
      adjust == Adjust::kPenalized) {
    estimate = minimize(objective, whole_space(size), {plan.estimate, {}},
                        plan.starts);
    if (!estimate.finite() || estimate.status == Status::kNotConverged ||
        plan.space.free.cols() == size) {
      return reported(estimate.value, estimate);
    }
  }
  Ratio ratio = ratio_statistic(objective, plan.space, estimate, estimate, 0);
  // Other minima lie far out, so only the upper tail gets more starts.
  const auto df = static_cast<double>(size - plan.space.free.cols());
  if (plan.starts > 0 && df < static_cast<double>(size) &&
      !(ratio.statistic < df + 2 * std::sqrt(2 * df))) {
    ratio = ratio_statistic(objective, plan.space, estimate,
                            ratio.point.finite() ? ratio.point : estimate,
                            plan.starts);
  }
  return reported(ratio.statistic, ratio.point);
}

}  // namespace

Ratio ratio_statistic(Objective& objective, const Space& space,
                      const Point& estimate, const Point& from, int starts) {
  if (objective.model().adjust == Adjust::kExtended) {
    return extended_ratio(objective, space, estimate, starts);
  }
  if (objective.model().adjust == Adjust::kPenalized) {
    return penalized_ratio(objective, space, estimate);
  }
  Ratio ratio = {0, minimize(objective, space, from, starts)};
  ratio.statistic = ratio.point.value - estimate.value;
  return ratio;
}

std::vector<Stratum> make_strata(const Vector& counts, const Vector& chances,
                                 const int* group) {
  std::vector<Stratum> strata;
  for (Index i = 0; i < counts.size(); ++i) {
    const std::size_t index = group == nullptr ? 0 : group[i] - 1;
    if (index >= strata.size()) strata.resize(index + 1);
    strata[index].rows.push_back(i);
  }
  for (Stratum& stratum : strata) {
    double total = 0;
    double chance = 0;
    bool equal = true;
    for (const Index i : stratum.rows) {
      total += counts[i];
      chance += chances[i];
      stratum.cumulative.push_back(chance);
      equal = equal && chances[i] == chances[stratum.rows[0]];
    }
    stratum.draws = std::lround(total);
    if (equal) stratum.cumulative.clear();
  }
  return strata;
}

Matrix bootstrap_statistics(std::vector<Objective>& objectives,
                            const Bootstrap& plan, const Chunk& chunk) {
  // Cheap replicates go in batches, since a task has a cost of its own.
  const bool cheap =
      plan.space.free.cols() == 0 && objectives[0].counts().size() < 1000;
  const Index batch = cheap ? 32 : 1;
  Matrix out(chunk.count, 1 + plan.features.cols());
  parallel_for(
      (chunk.count + batch - 1) / batch, static_cast<int>(objectives.size()),
      [&](Index task, int thread) {
        Objective& objective = objectives[thread];
        Point estimate;
        Vector clusters(plan.cluster == nullptr ? 0 : plan.strata[0].draws);
        Vector& counts = objective.counts();
        Vector& drawn = plan.cluster == nullptr ? counts : clusters;
        const Index end = std::min(chunk.count, (task + 1) * batch);
        for (Index b = task * batch; b < end; ++b) {
          draw_counts(plan.strata, chunk.stream(b), drawn);
          for (Index i = 0; plan.cluster != nullptr && i < counts.size(); ++i) {
            counts[i] = plan.counts[i] * clusters[plan.cluster[i] - 1];
          }
          for (Index k = 0; k < plan.features.cols(); ++k) {
            out(b, k + 1) = drawn.dot(plan.features.col(k));
          }
          out(b, 0) = replicate(objective, plan, estimate);
        }
      });
  return out;
}

}  // namespace tiltlik::elr
