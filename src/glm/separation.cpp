#include "glm/separation.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "numeric/cone.h"
#include "numeric/tolerances.h"

namespace tiltlik::glm {
namespace {

// A direction must raise the predictor of row `first` at least as much as that
// of row `second`. The row after the last stands for one that never moves.
using RowPair = std::pair<Index, Index>;

// Changes of predictor along a unit direction that count as equal.
constexpr double kTied = 1e-9;

// For each support point, its rows of least and greatest change.
struct Extremes {
  Extremes(const Model& model, const Vector& change)
      : least(model.points(), -1), greatest(model.points(), -1) {
    for (Index i = 0; i < model.rows(); ++i) {
      Index& low = least[model.response.rank[i]];
      Index& high = greatest[model.response.rank[i]];
      if (low < 0 || change[i] < change[low]) low = i;
      if (high < 0 || change[i] > change[high]) high = i;
    }
  }

  std::vector<Index> least;
  std::vector<Index> greatest;
};

// The directions that respect some pairs.
class PairCone {
 public:
  explicit PairCone(const Model& model) : model_(model) {}

  void add(Index first, Index second) { pairs_.emplace_back(first, second); }

  // The vectors are the pairs and then `extra`. Without a link, pairs are too
  // many to list, and join only once a trial direction fails to part them.
  ConeInterior interior(const Vector& extra) {
    if (model_.response.link != nullptr) return listed_interior(extra);
    add_unparted(Vector::Zero(model_.width()));
    for (;;) {
      ConeInterior cone = listed_interior(extra);
      if (cone.direction.size() == 0 || !add_unparted(cone.direction)) {
        return cone;
      }
    }
  }

  // The directions that no `tight` pair sees; there is at least one.
  Matrix unseen(const Vector& tight) const {
    Matrix rows(count(), model_.width());
    for (Index k = 0; k < count(); ++k) {
      rows.row(k) = tight[k] * scales_[k] * difference(k);
    }
    const Spectrum spectrum = symmetric_spectrum(cross_product(rows, rows));
    const Index size =
        (spectrum.values.array() <= tolerances::kFlatDirection * tight.sum())
            .count();
    return spectrum.vectors.leftCols(std::max<Index>(size, 1));
  }

 private:
  Index count() const { return static_cast<Index>(pairs_.size()); }

  Vector difference(Index k) const {
    const auto [first, second] = pairs_[k];
    Vector out = Vector::Zero(model_.width());
    if (first < model_.rows()) out += model_.design.row(first);
    if (second < model_.rows()) out -= model_.design.row(second);
    return out;
  }

  ConeInterior listed_interior(const Vector& extra) {
    const Index rows = model_.rows();
    scales_.resize(count());
    for (Index k = 0; k < count(); ++k) {
      scales_[k] = cone_scale(difference(k).norm());
    }
    const auto row = [&](Index k) -> Vector {
      return k == count() ? extra : Vector(scales_[k] * difference(k));
    };
    const auto times = [&](const Vector& direction) {
      Vector change;
      model_.combine(direction.data(), change);
      const auto at = [&](Index i) { return i < rows ? change[i] : 0; };
      Vector out(count() + 1);
      for (Index k = 0; k < count(); ++k) {
        out[k] = scales_[k] * (at(pairs_[k].first) - at(pairs_[k].second));
      }
      out[count()] = extra.dot(direction);
      return out;
    };
    const auto combined = [&](const Vector& weights) -> Vector {
      Vector loads = Vector::Zero(rows + 1);
      for (Index k = 0; k < count(); ++k) {
        loads[pairs_[k].first] += weights[k] * scales_[k];
        loads[pairs_[k].second] -= weights[k] * scales_[k];
      }
      return model_.project(loads.head(rows)) + weights[count()] * extra;
    };
    return cone_interior({count() + 1, row, times, combined});
  }

  // Sets each row against the nearest of the next response up, and down. False
  // if all of those that the direction does not part were listed already.
  bool add_unparted(const Vector& direction) {
    Vector change;
    model_.combine(direction.data(), change);
    const Extremes extremes(model_, change);
    const Index before = count();
    const auto offer = [&](Index first, Index second) {
      if (change[first] <= change[second] + kTied) add(first, second);
    };
    for (Index i = 0; i < model_.rows(); ++i) {
      const Index rank = model_.response.rank[i];
      if (rank > 0) offer(i, extremes.greatest[rank - 1]);
      if (rank + 1 < model_.points()) offer(extremes.least[rank + 1], i);
    }
    std::sort(pairs_.begin(), pairs_.end());
    pairs_.erase(std::unique(pairs_.begin(), pairs_.end()), pairs_.end());
    return count() > before;
  }

  const Model& model_;
  std::vector<RowPair> pairs_;
  Vector scales_;
};

// Is the row's mean all but at a limit of the link that lies inside the range,
// on the way to `end`? Any row can have its supremum there.
bool saturated(const Likelihood& likelihood, Index i, const End& end) {
  const Response& response = likelihood.model.response;
  const double travel = likelihood.predictor[i] - response.central_predictor;
  const double mean = likelihood.mean[i];
  return travel * end.predictor > 0 &&
         std::abs(travel * likelihood.slope[i]) <
             1e-6 *
                 std::min(end.distance(mean), std::abs(mean - response.mean));
}

// A row whose response is at an end gains as its mean moves that way.
PairCone pair_cone(const Likelihood& likelihood, const Barrier& barrier) {
  const Model& model = likelihood.model;
  PairCone cone(model);
  if (model.response.link == nullptr) return cone;
  for (Index i = 0; i < model.rows(); ++i) {
    double outward = 0;
    for (Index side = 0; side < 2; ++side) {
      const End& end = model.response.ends[side];
      const bool drawn =
          model.response.rank[i] == end.rank && barrier[side] == 0;
      if (std::isinf(end.predictor) &&
          (saturated(likelihood, i, end) || (drawn && outward == 0))) {
        outward = end.predictor;
      }
    }
    if (outward >= 0) cone.add(i, model.rows());
    if (outward <= 0) cone.add(model.rows(), i);
  }
  return cone;
}

// Near the supremum of a separated fit, some row has gone most of its way.
bool some_row_is_far(const Likelihood& likelihood, const Vector& point,
                     double slack) {
  const Model& model = likelihood.model;
  const Response& response = model.response;
  for (const End& end : response.ends) {
    if (!std::isinf(end.predictor)) continue;
    const double vanishing =
        std::log(slack * response.count[end.rank] / response.total);
    for (Index i = 0; i < model.rows(); ++i) {
      if (response.link == nullptr
              ? likelihood.log_probability(point, i, end.rank) < vanishing
              : end.distance(likelihood.mean[i]) < slack * end.gap ||
                    saturated(likelihood, i, end)) {
        return true;
      }
    }
  }
  return false;
}

}  // namespace

Separation find_separation(const Likelihood& likelihood, const Vector& point,
                           const Barrier& barrier, double slack) {
  const Index width = likelihood.model.width();
  if (width == 0 || !some_row_is_far(likelihood, point, slack)) return {};
  PairCone cone = pair_cone(likelihood, barrier);
  const ConeInterior interior = cone.interior(Vector::Zero(width));
  if (interior.direction.size() == 0) return {};
  return {interior.direction, cone.unseen(interior.tight)};
}

bool can_diverge(const Likelihood& likelihood, const Barrier& barrier,
                 const Vector& contrast) {
  const Vector tight =
      pair_cone(likelihood, barrier).interior(contrast.normalized()).tight;
  return tight[tight.size() - 1] == 0;
}

void push_apart(const Model& model, const Vector& direction, Vector& point) {
  // Log odds against a neighbouring response, past which it adds 1e-13.
  constexpr double kFar = 30;
  const Values& support = model.response.support;
  const Index width = model.width();
  Vector change;
  Vector tilt;
  model.combine(direction.data(), change);
  model.combine(point.data(), tilt);
  tilt += model.offset;
  // The log masses undo a change of tilt midway between each two responses'.
  const Extremes extremes(model, change);
  Vector move = Vector::Zero(point.size());
  move.head(width) = direction;
  Vector midway(model.points() - 1);
  for (Index j = 0; j < midway.size(); ++j) {
    midway[j] =
        (change[extremes.greatest[j]] + change[extremes.least[j + 1]]) / 2;
    move[width + j + 1] =
        move[width + j] - midway[j] * (support[j + 1] - support[j]);
  }
  double distance = 0;
  for (Index i = 0; i < model.rows(); ++i) {
    const Index own = model.response.rank[i];
    for (const Index other : {own - 1, own + 1}) {
      if (other < 0 || other == model.points()) continue;
      const double lead = change[i] - midway[std::min(own, other)];
      if (std::abs(lead) <= kTied) continue;
      const double gap = support[own] - support[other];
      const double odds =
          point[width + own] - point[width + other] + tilt[i] * gap;
      distance = std::max(distance, (kFar - odds) / (lead * gap));
    }
  }
  point += distance * move;
}

}  // namespace tiltlik::glm
