#include "drm/tuning.h"

#include <cmath>
#include <numeric>
#include <utility>

namespace tiltlik::drm {

std::vector<int> deal_folds(const Sample& sample, const int* cluster, int folds,
                            Stream& stream) {
  const auto unit_of = [&](Index i) { return cluster ? cluster[i] - 1 : i; };
  const Index units =
      cluster ? *std::max_element(cluster, cluster + sample.rows) : sample.rows;
  std::vector<int> stratum(units);
  for (Index i = 0; i < sample.rows; ++i) {
    stratum[unit_of(i)] = std::max(stratum[unit_of(i)], sample.group[i]);
  }
  std::vector<Index> order(units);
  std::iota(order.begin(), order.end(), 0);
  stream.shuffle(order.data(), units);
  std::stable_sort(order.begin(), order.end(),
                   [&](Index a, Index b) { return stratum[a] < stratum[b]; });
  std::vector<int> unit_fold(units);
  for (Index j = 0; j < units; ++j) {
    unit_fold[order[j]] = static_cast<int>(j % folds);
  }
  std::vector<int> fold_of(sample.rows);
  for (Index i = 0; i < sample.rows; ++i) fold_of[i] = unit_fold[unit_of(i)];
  return fold_of;
}

Vector fold_deviance(Solver& solver, const Sample& sample, const Basis& basis,
                     Penalty penalty, const Vector& lambdas,
                     const std::vector<int>& fold_of, int fold) {
  std::vector<Index> rows[2];
  for (Index i = 0; i < sample.rows; ++i) rows[fold_of[i] == fold].push_back(i);
  Subsample storage[2];
  const Sample& training = storage[0].take(sample, rows[0]);
  Vector deviance = Vector::Constant(lambdas.size(), kNotANumber);
  if (!training.has_every_group()) return deviance;
  // Held-out rows are classified with the training rows' prior odds.
  Sample held = storage[1].take(sample, rows[1]);
  held.sizes = training.sizes;
  Likelihood likelihood(1);
  likelihood.reset(held, basis);
  Evaluation at;
  for (Index j = 0; j < lambdas.size(); ++j) {
    penalty.lambda = lambdas[j];
    const Fit& fit = j == 0 ? solver.solve(training, basis, penalty)
                            : solver.solve_next(penalty);
    if (fit.status != Status::kConverged) continue;
    likelihood.evaluate(fit.theta, false, at);
    deviance[j] = -2 * (at.value + likelihood.null_value());
  }
  return deviance;
}

double cross_validate(Solver& solver, const Sample& sample, const Basis& basis,
                      const Penalty& penalty, const Vector& lambdas,
                      const std::vector<int>& fold_of, int folds) {
  Vector total = Vector::Zero(lambdas.size());
  for (int fold = 0; fold < folds; ++fold) {
    total +=
        fold_deviance(solver, sample, basis, penalty, lambdas, fold_of, fold);
  }
  double best = kNotANumber;
  double least = kInfinity;
  for (Index j = 0; j < lambdas.size(); ++j) {
    if (total[j] < least * (1 - 1e-9)) {
      least = total[j];
      best = lambdas[j];
    }
  }
  return best;
}

bool BoxCoxSample::set(const Sample& logs, double power) {
  terms.resize(logs.rows, logs.width() - 1);
  sample = logs;
  for (Index a = 0; a < terms.cols(); ++a) {
    for (Index i = 0; i < logs.rows; ++i) {
      const double x = logs.terms[a][i];
      terms(i, a) = power == 0 ? x : std::expm1(power * x) / power;
    }
    sample.terms[a] = terms.col(a).data();
  }
  if (!terms.allFinite()) return false;
  basis = make_basis(sample, true);
  sample = kept_terms(sample, basis);
  return true;
}

double best_power(const std::function<double(double)>& objective, double first,
                  double limit, double tolerance) {
  double best = first;
  double highest = -kInfinity;
  const auto evaluate = [&](double power) {
    const double value = objective(power);
    // Only a real gain counts, so a flat profile keeps the first power tried.
    if (std::isfinite(value) &&
        value > highest + 1e-13 * (1 + std::abs(value))) {
      best = power;
      highest = value;
    }
    return value;
  };
  // The profile can have several peaks, so a grid comes before the search.
  constexpr double kSpacing = 0.5;
  evaluate(first);
  const int steps = static_cast<int>(limit / kSpacing);
  for (int j = -steps; j <= steps; ++j) evaluate(j * kSpacing);
  const double gold = (std::sqrt(5.0) - 1) / 2;
  double low = std::max(-limit, best - kSpacing);
  double high = std::min(limit, best + kSpacing);
  double left = evaluate(high - gold * (high - low));
  double right = evaluate(low + gold * (high - low));
  while (high - low > std::max(1e-6, tolerance)) {
    if (left > right) {
      high = low + gold * (high - low);
      right = std::exchange(left, evaluate(high - gold * (high - low)));
    } else {
      low = high - gold * (high - low);
      left = std::exchange(right, evaluate(low + gold * (high - low)));
    }
  }
  return best;
}

PowerFit profile_power(Solver& solver, const Sample& logs, double limit) {
  BoxCoxSample powered;
  const auto fit_at = [&](double power) -> PowerFit {
    if (powered.set(logs, power)) {
      const Fit& fit = solver.solve(powered.sample, powered.basis, {});
      if (fit.status != Status::kNotConverged) {
        return {power, fit.objective, fit.status};
      }
    }
    return {power, -kInfinity, Status::kNotConverged};
  };
  PowerFit best =
      fit_at(best_power([&](double power) { return fit_at(power).objective; },
                        1, limit, solver.control().tolerance));
  if (best.status == Status::kConverged &&
      std::abs(best.power) > limit - 1e-5) {
    best.status = Status::kBoundary;
  }
  return best;
}

}  // namespace tiltlik::drm
