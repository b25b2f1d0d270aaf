// The search over the weights themselves, for a variance, covariance or
// correlation. A far point or a variable with two values makes their equations
// nearly dependent, so that the parameters must keep to a thin, curved valley.
// The weights meet no such trouble: they have one smooth constraint.
#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "elr/search.h"
#include "elr/starts.h"
#include "numeric/arrays.h"
#include "numeric/parallel.h"

namespace tiltlik::elr {
namespace {

constexpr Index kMostTerms = 2 + SpreadFunction::kMostBends;
using Coefficients = std::array<double, kMostTerms>;

// A Cholesky factor, with a column of zeros for each dependent term.
void factor_semidefinite(Matrix& a) {
  for (Index j = 0; j < a.rows(); ++j) {
    const double least = 1e-15 * a(j, j);
    for (Index i = j; i < a.rows(); ++i) {
      double rest = a(i, j);
      for (Index k = 0; k < j; ++k) rest -= a(i, k) * a(j, k);
      if (i == j) {
        a(j, j) = rest > least ? std::sqrt(rest) : 0;
      } else {
        a(i, j) = a(j, j) > 0 ? rest / a(j, j) : 0;
        a(j, i) = 0;
      }
    }
  }
}

// Sequential quadratic programming for the least mean of r - 1 - log r, over
// the ratios r of the masses to the rows' shares, at which the function has a
// given level. A step changes r_i by the fraction 1 - r_i b'terms_i, so each
// needs only a system as small as the terms are few.
class WeightSearch {
 public:
  WeightSearch(const Model& model, double level, const Control& control)
      : function_(*model.spread),
        total_(model.counts.sum()),
        shares_(model.counts / total_),
        level_(level),
        control_(control) {}

  // A local minimum near some positive ratios, or else an infinite value. Its
  // lambda is the statistic's derivative in the level, over 2.
  Point descend_from(const Vector& ratios) {
    here_.ratios = ratios;
    measure(here_);
    double multiplier = 0;
    double price = 0;
    double previous = kInfinity;
    bool near = false;
    // The user's limit must not make a level seem unattainable.
    const int limit = control_.max_iterations;
    for (int iteration = 0; iteration <= (near ? limit : std::max(limit, 200));
         ++iteration) {
      check_interrupt();
      const double gap = level_ - here_.at.value;
      if (iteration == 0 && here_.loss < 1e-30 &&
          std::abs(gap) <= 1e-14 * here_.at.scale) {
        return answer(0, Status::kConverged);
      }
      if (!build_model(multiplier)) return {};
      const double stay = find_step(1, 0, along_);
      const double move = find_step(0, 1, across_);
      // The change in the function that a moderate step can make.
      const double range = 3 / across_.cwiseAbs().maxCoeff();
      if (!(range > 1e-12 * here_.at.scale)) return {};
      const double closed = std::clamp(gap, -range, range);
      along_ += closed * across_;
      multiplier = stay + closed * move;
      const double decrement = total_ * shares_.dot(along_.cwiseAbs2());
      near = std::abs(gap) < 1e-6 * range;
      if (near && settled(decrement, previous, control_.tolerance)) {
        return answer(multiplier,
                      convex_ ? Status::kConverged : Status::kNotConverged);
      }
      previous = decrement;
      price = std::max(1.5 * std::abs(multiplier), price / 2);
      if (!advance(closed, decrement, price)) break;
      if (here_.ratios.minCoeff() < 1e-40) return {};
    }
    if (!near || std::abs(level_ - here_.at.value) > 1e-6 * here_.at.scale)
      return {};
    return answer(multiplier, Status::kNotConverged);
  }

  // Ratios that give most of the mass to two rows, and `rest` to a typical one.
  Vector focused(const SpreadFunction::Pair& pair, double rest) const {
    Vector ratios = rest * function_.closeness(pair);
    for (const Index i : pair) ratios[i] = shares_[i] > 0 ? 1 / shares_[i] : 1;
    return ratios;
  }

 private:
  struct State {
    Vector ratios;
    SpreadFunction::Value at = {};
    double loss = 0;
  };

  // Scales the masses to a sum of 1, and evaluates them.
  void measure(State& state) {
    Vector& ratios = state.ratios;
    const double scale = 1 / shares_.dot(ratios);
    for (Index i = 0; i < ratios.size(); ++i) {
      ratios[i] = shares_[i] > 0 ? ratios[i] * scale : 1;
    }
    work_ = shares_.cwiseProduct(ratios);
    state.at = function_.at(work_);
    log_array(ratios.data(), ratios.size(), work_.data());
    state.loss = (shares_.array() * (ratios.array() - 1 - work_.array())).sum();
  }

  // False if no change in the weights moves the function. Where the model is
  // not convex, its curvature is scaled down until it is.
  bool build_model(double multiplier) {
    bends_ = function_.expand(here_.at, terms_);
    work_ = shares_.cwiseProduct(here_.ratios.cwiseAbs2());
    factor_ = weighted_square(terms_, work_);
    factor_semidefinite(factor_);
    if (!(factor_(1, 1) > 0) || !factor_.allFinite()) return false;
    const Index size = terms_.cols() - 2;
    for (double& bend : bends_) bend *= multiplier;
    for (convex_ = true;; convex_ = false) {
      inner_.setIdentity(size, size);
      for (Index k = 0; k < size; ++k) {
        for (Index i = 0; i <= k; ++i) {
          for (Index j = 0; j <= i; ++j) {
            inner_(i, j) += bends_[k] * tail(k, i) * tail(k, j);
          }
        }
      }
      if (!inner_.allFinite()) return false;
      if (cholesky_in_place(inner_)) return true;
      for (double& bend : bends_) bend *= bend < 0 ? 0.7 : 1;
    }
  }

  double tail(Index i, Index j) const { return factor_(2 + i, 2 + j); }

  // `descent` times the Newton step that keeps the function's value, plus the
  // best step that changes it by `change`. Returns the constraint's multiplier.
  double find_step(double descent, double change, Vector& step) {
    const Index size = inner_.rows();
    Coefficients b = {descent / factor_(0, 0)};
    b[1] = (-change - factor_(1, 0) * b[0]) / factor_(1, 1);
    // How far the further terms' means move: first without curvature.
    SpreadFunction::Bends moved = {};
    turn_.setZero(size);
    for (Index k = 0; k < size; ++k) {
      moved[k] = -factor_(2 + k, 0) * b[0] - factor_(2 + k, 1) * b[1];
      for (Index j = 0; j <= k; ++j) {
        turn_[j] += tail(k, j) * bends_[k] * moved[k];
      }
    }
    cholesky_solve(inner_, turn_);
    for (Index k = 0; k < size; ++k) {
      for (Index j = 0; j <= k; ++j) moved[k] -= tail(k, j) * turn_[j];
      b[2 + k] = bends_[k] * moved[k];
    }
    for (Index j = 1; j >= 0; --j) {
      for (Index k = j + 1; k < size + 2; ++k) b[j] -= factor_(k, j) * b[k];
      b[j] /= factor_(j, j);
    }
    const Index rows = shares_.size();
    const Coefficients none = {};
    step.resize(rows);
    combine_columns(
        {terms_.data(), none.data(), nullptr, rows, size + 2, rows, 0},
        b.data(), nullptr, step.data());
    for (Index i = 0; i < rows; ++i) {
      step[i] = shares_[i] > 0 ? descent - here_.ratios[i] * step[i] : 0;
    }
    return b[1];
  }

  // The ratios stay positive however long the step is.
  void try_step(double length, double correction) {
    trial_.ratios.resize(shares_.size());
    for (Index i = 0; i < shares_.size(); ++i) {
      const double step = length * along_[i] + correction * across_[i];
      trial_.ratios[i] =
          here_.ratios[i] * (step > 0 ? 1 + step : 1 / (1 - step));
    }
    measure(trial_);
  }

  // A line search on the loss plus a price for missing the level. A step that
  // fails is first corrected for the constraint's curvature.
  bool advance(double closed, double decrement, double price) {
    const double rise =
        (shares_.array() * (here_.ratios.array() - 1) * along_.array()).sum();
    if (rise > 0 && closed != 0) {
      price = std::max(price, 1.5 * rise / std::abs(closed));
    }
    const double slope = rise - price * std::abs(closed);
    const double aim = here_.at.value + 2 * closed;
    const double goal =
        std::abs(level_ - here_.at.value) > std::abs(closed) ? aim : level_;
    const auto merit = [&](const State& state) {
      return state.loss + price * std::abs(goal - state.at.value);
    };
    // The gain of a very short step is lost in rounding.
    const double noise = decrement < 1e-7 ? 1e-7 / total_ : 0;
    double length = std::min(1.0, 10 / along_.cwiseAbs().maxCoeff());
    for (int attempt = 0; attempt < 20; ++attempt, length *= 0.35) {
      const double wanted = merit(here_) + 1e-4 * length * slope + noise;
      try_step(length, 0);
      if (!(merit(trial_) < wanted)) {
        try_step(length, here_.at.value + length * closed - trial_.at.value);
      }
      if (merit(trial_) < wanted) {
        std::swap(here_, trial_);
        return true;
      }
    }
    return false;
  }

  // The value is carried over what is left of the gap to the level.
  Point answer(double multiplier, Status status) const {
    const double loss = here_.loss - multiplier * (level_ - here_.at.value);
    Point point = {{},
                   Vector::Constant(1, -total_ * multiplier),
                   2 * total_ * std::max(loss, 0.0),
                   status};
    point.unevenness =
        std::max(here_.ratios.maxCoeff(), 1 / here_.ratios.minCoeff());
    point.ratios = here_.ratios;
    return point;
  }

  const SpreadFunction& function_;
  double total_;
  Vector shares_;
  double level_;
  Control control_;
  State here_;
  State trial_;
  Matrix terms_;
  Matrix factor_;  // Of the terms' cross products.
  Matrix inner_;   // The factor of the model's Hessian, where it is not 1.
  SpreadFunction::Bends bends_ = {};
  bool convex_ = true;
  Vector along_;
  Vector across_;
  Vector turn_;
  Vector work_;
};

// Local minima differ in which rows they give up on, and which they favour.
Vector random_ratios(const WeightSearch& search, Index rows, int index) {
  Stream stream(0, index);
  if (index % 2 == 1) {
    return search.focused({stream.below(rows), stream.below(rows)},
                          std::pow(100, -stream.uniform()));
  }
  Vector ratios = Vector::Ones(rows);
  scatter(stream, ratios);
  return ratios;
}

}  // namespace

Point search_weights(const Objective& objective, const Space& space,
                     const Point& from, int starts) {
  const Model& model = objective.model();
  const Index last = model.centre.size() - 1;
  const Vector row = model.root.row(last);
  double parameter = model.centre[last] + row.dot(space.origin);
  // Zero is often the edge of the range, so rounding must not move it.
  if (std::abs(parameter) < 1e-14 * std::abs(model.centre[last])) parameter = 0;
  const double level = model.spread->level(parameter);
  if (std::isnan(level)) return {space.origin, {}};
  WeightSearch search(model, level, objective.control());
  const Index rows = model.counts.size();
  Point best = search.descend_from(
      from.ratios.size() > 0 ? from.ratios : Vector(Vector::Ones(rows)));
  Minima minima;
  minima.record(best);
  const auto consider = [&](const Vector& ratios) {
    Point point = search.descend_from(ratios);
    minima.record(point);
    if (improves(point, best)) best = std::move(point);
  };
  if (starts > 0 && from.ratios.size() > 0) consider(Vector::Ones(rows));
  // Where the function is nearly stationary, as is the variance of two equally
  // common values, weights that lean the opposite way reach the level too.
  if (best.finite()) consider(best.ratios.cwiseInverse());
  if (best.status != Status::kConverged) {
    using Attainable = SpreadFunction::Attainable;
    const auto [pair, attainable] =
        model.spread->extreme(model.counts / model.counts.sum(), level);
    consider(search.focused(pair, 0.01));
    if (!best.finite() && attainable == Attainable::kBeyond)
      return {space.origin, {}};
    if (attainable == Attainable::kWithin && !best.finite()) {
      best.status = Status::kNotConverged;
    }
    starts = std::max(starts, 2);
  }
  for (int i = 0; i < starts && minima.need_more(i, best.value); ++i) {
    consider(random_ratios(search, rows, i));
  }
  best.at = space.origin;
  if (best.finite()) {
    best.gradient = best.lambda[0] * model.spread->level_slope(parameter) * row;
    best.lambda.resize(0);
  }
  return best;
}

}  // namespace tiltlik::elr
