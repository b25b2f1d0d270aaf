#include "glm/search.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "glm/start.h"
#include "glm/subset.h"
#include "numeric/arrays.h"
#include "numeric/random.h"

namespace tiltlik::glm {
namespace {

// A mean within this many standard errors of an end is near it.
constexpr double kStandardErrors = 3.5;

class Search {
 public:
  explicit Search(Ascent& ascent)
      : ascent_(ascent), model_(ascent.likelihood.model) {}

  Summit run(const Vector& hint, bool thorough);

 private:
  bool settled() const {
    return best_.status != Status::kNotConverged &&
           best_.status != Status::kInfeasible;
  }
  void climb_from(Vector start, double margin);
  Vector thinned_start() const;
  bool near_an_end() const;
  void scatter(int starts);
  std::vector<Vector> lone_end_starts() const;
  void check_separation();

  Ascent& ascent_;
  const Model& model_;
  Summit best_;
  bool at_best_ = false;
  bool feasible_ = true;
};

// `start` is coefficients, or a whole point.
void Search::climb_from(Vector start, double margin) {
  const Index width = model_.width();
  Vector coefficients = start.head(width);
  margin = feasible_ ? move_inside(model_, margin, coefficients) : 0;
  if (margin == 0) {
    feasible_ = best_.status != Status::kInfeasible;
    return;
  }
  if (start.size() == width) {
    start.resize(width + model_.points());
    log_array(model_.response.count.data(), model_.points(), &start[width]);
  }
  start.head(width) = coefficients;
  Summit summit =
      ascent_.climb(start, settled() ? best_.objective : -kInfinity);
  const bool failed = summit.status == Status::kNotConverged;
  // Room for the means that rounding would swamp counts as none.
  if (failed && margin < 1e-7) {
    feasible_ = best_.status != Status::kInfeasible;
    at_best_ = false;
    return;
  }
  // A climb that stopped short displaces a maximum only if clearly higher.
  const double lead = !settled() ? (failed ? 0 : -1e-4) : failed ? 1e-4 : 1e-7;
  at_best_ = summit.objective > best_.objective + lead;
  if (at_best_) best_ = std::move(summit);
}

// The maximum for a thinned sample, where that is far smaller; else empty.
Vector Search::thinned_start() const {
  constexpr double kMostStride = 20;
  const double stride = std::min(
      kMostStride, static_cast<double>(model_.rows()) /
                       static_cast<double>(200 * (model_.width() + 2)));
  if (stride < 8) return {};
  const Subset part(model_, thinned(model_, stride));
  if (!part.response.usable) return {};
  Control rough = ascent_.control;
  rough.tolerance = 0.3;
  Ascent ascent(part.model, ascent_.user_barrier[0] * model_.response.count[0],
                rough);
  const Summit summit = search(ascent, least_squares_start(model_, 0.9), false);
  if (summit.status != Status::kConverged) return {};
  return widen_point(model_, part.model, summit.point);
}

bool Search::near_an_end() const {
  const Likelihood& likelihood = ascent_.likelihood;
  for (const End& end : model_.response.ends) {
    if (std::isinf(end.predictor)) continue;
    for (Index i = 0; i < model_.rows(); ++i) {
      if (model_.response.rank[i] != end.rank) continue;
      const Vector row = model_.design.row(i).transpose();
      Vector solved = row;
      cholesky_solve(ascent_.solver.factor(), solved);
      const double room = std::abs(likelihood.predictor[i] - end.predictor);
      if (room < kStandardErrors * std::sqrt(row.dot(solved))) return true;
    }
  }
  return false;
}

// Climbs from points spread around the best so far.
void Search::scatter(int starts) {
  const Response& response = model_.response;
  const Index width = model_.width();
  // Roughly a coefficient's standard error, from the working residuals.
  const Likelihood& likelihood = ascent_.likelihood;
  double squares = 0;
  double slopes = 0;
  for (Index i = 0; i < model_.rows(); ++i) {
    const double slope = std::abs(likelihood.slope[i]);
    squares += response.weight[i] *
               std::pow(response.value[i] - likelihood.mean[i], 2) / slope;
    slopes += response.weight[i] * slope;
  }
  const double error = std::sqrt(squares / slopes / response.total);
  if (!std::isfinite(error)) return;
  Stream stream(1, 0);
  Vector move(width);
  for (int start = 0; start < starts; ++start) {
    if (start % 2 == 0) {
      for (Index j = 0; j < width; ++j) {
        move[j] = (start % 4 == 0 ? 3 : 6) * error * (2 * stream.uniform() - 1);
      }
    } else {
      move = -move;
    }
    climb_from(best_.point.head(width) + move, 2e-3);
  }
}

// Another maximum can give an extreme response almost no mass, so that only its
// own row's law has it. No start with equal masses leads there. These starts
// lower that mass, and move the row's mean toward the end.
std::vector<Vector> Search::lone_end_starts() const {
  constexpr double kLogMassDrop = 40;
  const Likelihood& likelihood = ascent_.likelihood;
  const Index width = model_.width();
  std::vector<Vector> starts;
  for (const End& end : model_.response.ends) {
    if (std::isinf(end.predictor)) continue;
    Index nearest = 0;
    double room = kInfinity;
    for (Index i = 0; i < model_.rows(); ++i) {
      const double own = end.predictor - likelihood.predictor[i];
      if (model_.response.rank[i] == end.rank &&
          std::abs(own) < std::abs(room)) {
        nearest = i;
        room = own;
      }
    }
    const Vector row = model_.design.row(nearest).transpose();
    Vector move = row;
    cholesky_solve(ascent_.solver.factor(), move);
    const double variance = row.dot(move);
    if (!(std::abs(room) < kStandardErrors * std::sqrt(variance))) continue;
    for (const double share : {0.45, 0.8}) {
      Vector start = best_.point;
      start.head(width) += share * room / variance * move;
      start[width + end.rank] -= kLogMassDrop;
      starts.push_back(std::move(start));
    }
  }
  return starts;
}

// The likelihood has been evaluated at the best point.
void Search::check_separation() {
  const double tolerance = ascent_.control.tolerance;
  double slack = kInfinity;
  if (settled()) slack = std::max(1e-4, 100 * tolerance * tolerance);
  Separation separation = find_separation(ascent_.likelihood, best_.point,
                                          ascent_.user_barrier, slack);
  if (!separation.found()) return;
  if (!settled() && model_.response.link == nullptr) {
    // Where the responses' gaps differ widely, Newton's steps only creep.
    Vector start = best_.point;
    push_apart(model_, separation.direction, start);
    climb_from(std::move(start), 1);
    if (!at_best_) ascent_.revisit(best_);
  }
  if (!settled()) return;
  best_.status = Status::kSeparated;
  best_.separation = std::move(separation);
}

Summit Search::run(const Vector& hint, bool thorough) {
  const bool linked = model_.response.link != nullptr;
  Vector first = hint.size() > 0 ? hint : thinned_start();
  if (first.size() > 0) climb_from(std::move(first), 1e-3);
  const bool hint_served = settled();
  if (!hint_served) climb_from(least_squares_start(model_, 0.9), 0.02);
  if (!settled() || (thorough && linked &&
                     (best_.status == Status::kBoundary || near_an_end() ||
                      find_split(ascent_.likelihood, best_.point) >= 0))) {
    if (hint_served) climb_from(least_squares_start(model_, 0.9), 0.02);
    climb_from(least_squares_start(model_, 0), 0.1);
    const Index points = model_.points();
    const int starts = points <= 60 ? 16 : points <= 100 ? 8 : 0;
    if (linked && model_.width() > 0 && model_.response.total <= 1000 &&
        best_.status != Status::kInfeasible) {
      at_best_ = ascent_.revisit(best_);
      std::vector<Vector> lone = lone_end_starts();
      scatter(starts);
      for (Vector& start : lone) climb_from(std::move(start), 2e-3);
    }
  }
  if (best_.status == Status::kInfeasible) {
    // Means can lie inside the range, but no climb could start.
    if (feasible_ && model_.width() > 0) best_.status = Status::kNotConverged;
  } else {
    if (!at_best_) ascent_.revisit(best_);
    check_separation();
  }
  return std::move(best_);
}

}  // namespace

Summit search(Ascent& ascent, const Vector& hint, bool thorough) {
  return Search(ascent).run(hint, thorough);
}

Index find_split(const Likelihood& likelihood, const Vector& point) {
  const Model& model = likelihood.model;
  const Laws& laws = likelihood.laws;
  const Values& support = model.response.support;
  const Index points = model.points();
  // Neither side of a split could hold a law that reaches both ends.
  const auto logit = [&](Index k, Index j) {
    return likelihood.log_probability(point, k, j);
  };
  const double vanishing =
      std::log(std::min(1e-7, 1e-3 / model.response.total));
  for (Index k = 0; k < model.rows(); ++k) {
    if (std::min(logit(k, 0), logit(k, points - 1)) > vanishing) return -1;
  }
  // The row of greatest tilt among those whose response is at or below each
  // point, and of least tilt among those at or above it.
  std::vector<int> below(points, -1);
  std::vector<int> above(points, -1);
  const auto keep = [&laws](int& held, int place, double sign) {
    if (held < 0 || sign * laws.tilt[place] > sign * laws.tilt[held]) {
      held = place;
    }
  };
  for (int k = 0; k < model.rows(); ++k) {
    const int rank = model.response.rank[laws.order[k]];
    keep(below[rank], k, 1);
    keep(above[rank], k, -1);
  }
  for (Index j = 1; j < points; ++j) {
    keep(below[j], below[j - 1], 1);
    keep(above[points - 1 - j], above[points - j], -1);
  }
  for (Index j = 1; j + 1 < points; ++j) {
    const int low = below[j - 1];
    const int high = above[j + 1];
    if (laws.mean[low] < support[j] && laws.mean[high] > support[j] &&
        std::max(logit(low, j + 1), logit(high, j - 1)) < vanishing) {
      return j;
    }
  }
  return -1;
}

}  // namespace tiltlik::glm
