#include "drm/replicates.h"

#include <cmath>
#include <deque>

#include "numeric/dominance.h"
#include "numeric/parallel.h"

namespace tiltlik::drm {
namespace {

// One thread's storage, and its current replicate.
struct Workspace {
  Workspace(const Estimator& estimator, const Control& control)
      : estimator(estimator), solver(control), penalty(estimator.penalty) {}

  // Null if the fit failed.
  const Fit* fit(const Resampling& plan, Stream stream) {
    sample = &resampler.draw(plan, stream);
    basis = &estimator.basis;
    if (!sample->has_every_group()) return nullptr;
    if (estimator.power_limit > 0) {
      const double power =
          profile_power(solver, *sample, estimator.power_limit).power;
      if (!powered.set(*sample, power)) return nullptr;
      sample = &powered.sample;
      basis = &powered.basis;
    }
    if (estimator.lambdas.size() > 0) {
      penalty.lambda = cross_validate(
          solver, *sample, *basis, penalty, estimator.lambdas,
          deal_folds(*sample, resampler.cluster(), estimator.folds, stream),
          estimator.folds);
      if (std::isnan(penalty.lambda)) return nullptr;
    }
    return solve(estimator.start ? &*estimator.start : nullptr);
  }

  const Fit* solve(const Restriction* restriction) {
    const Fit& result = solver.solve(*sample, *basis, penalty, restriction);
    return result.status == Status::kNotConverged ? nullptr : &result;
  }

  const Estimator& estimator;
  Solver solver;
  Penalty penalty;
  Resampler resampler;
  BoxCoxSample powered;
  const Sample* sample = nullptr;
  const Basis* basis = nullptr;
};

template <typename Task>
void for_each_replicate(const Estimator& estimator, const Control& control,
                        const Chunk& chunk, const Task& task) {
  std::deque<Workspace> workspaces;
  for (int thread = 0; thread < usable_threads(control.threads); ++thread) {
    workspaces.emplace_back(
        estimator, Control{control.tolerance, control.max_iterations, 1});
  }
  parallel_for(chunk.count, control.threads,
               [&](Index b, int thread) { task(b, workspaces[thread]); });
}

// Each group's largest gap for one variable, in one sweep over a sample that is
// in the order of its ranks. `pi` has a column for each of its rows.
Vector swept_gaps(const Sample& sample, const Matrix& pi, const int* ranks,
                  const std::vector<Index>& drawn) {
  Vector excess = Vector::Zero(sample.groups());
  Vector gaps = Vector::Zero(sample.groups());
  for (Index first = 0, end = 0; first < sample.rows; first = end) {
    double total = 0;
    for (; end < sample.rows && ranks[drawn[end]] == ranks[drawn[first]];
         ++end) {
      total += sample.count(end);
      excess[sample.group[end] - 1] -= sample.count(end);
    }
    for (Index k = 0; k < excess.size(); ++k) excess[k] += total * pi(k, first);
    for (Index i = first; i < end; ++i) {
      const Index k = sample.group[i] - 1;
      gaps[k] = std::max(gaps[k], std::abs(excess[k]));
    }
  }
  for (Index k = 0; k < gaps.size(); ++k) gaps[k] /= sample.sizes[k];
  return gaps;
}

}  // namespace

Vector replicate_statistics(const Resampling& plan, const Estimator& estimator,
                            const Restriction* restriction,
                            const Control& control, const Chunk& chunk) {
  Vector statistics = Vector::Constant(chunk.count, kNotANumber);
  // Only the maximum is wanted, and its error is below the square of theta's.
  Control rough = control;
  rough.tolerance = std::sqrt(control.tolerance);
  for_each_replicate(estimator, rough, chunk, [&](Index b, Workspace& work) {
    const Fit* fit = work.fit(plan, chunk.stream(b));
    if (!fit) return;
    double gain = fit->objective;
    if (restriction) {
      fit = work.solve(restriction);
      if (!fit) return;
      gain -= fit->objective;
    }
    statistics[b] = std::max(0.0, 2 * gain);
  });
  return statistics;
}

Matrix replicate_paths(const Resampling& plan, const Estimator& estimator,
                       const Control& control, const Chunk& chunk) {
  Matrix statistics(chunk.count, estimator.lambdas.size());
  for_each_replicate(estimator, control, chunk, [&](Index b, Workspace& work) {
    Stream stream = chunk.stream(b);
    const Sample& sample = work.resampler.draw(plan, stream);
    for (Index j = 0; j < statistics.cols(); ++j) {
      work.penalty.lambda = estimator.lambdas[j];
      const Fit& fit =
          j == 0 ? work.solver.solve(sample, estimator.basis, work.penalty)
                 : work.solver.solve_next(work.penalty);
      statistics(b, j) = fit.status == Status::kNotConverged
                             ? kNotANumber
                             : std::max(0.0, 2 * fit.objective);
    }
  });
  return statistics;
}

Matrix replicate_gaps(const Resampling& plan, const Estimator& estimator,
                      const int* ranks, Index dimensions,
                      const Control& control, const Chunk& chunk) {
  const Index rows = plan.sample->rows;
  const Index groups = plan.sample->groups();
  Matrix gaps = Matrix::Constant(chunk.count, groups, kNotANumber);
  for_each_replicate(estimator, control, chunk, [&](Index b, Workspace& work) {
    const Fit* fit = work.fit(plan, chunk.stream(b));
    if (!fit) return;
    const Sample& sample = *work.sample;
    const Matrix pi = work.solver.likelihood().probabilities(
        working_terms(sample, *work.basis), fit->theta);
    if (plan.counted()) {
      gaps.row(b) = swept_gaps(sample, pi, ranks, work.resampler.rows());
      return;
    }
    for (Index k = 0; k < groups; ++k) {
      std::vector<double> excess(rows);
      std::vector<Index> own;
      for (Index i = 0; i < sample.rows; ++i) {
        const Index row = work.resampler.rows()[i];
        const bool is_own = sample.group[i] == k + 1;
        excess[row] += (pi(k, i) - is_own) / sample.sizes[k];
        if (is_own) own.push_back(row);
      }
      gaps(b, k) = 0;
      for (const double gap :
           dominance_sums(ranks, rows, dimensions, excess.data(), own)) {
        gaps(b, k) = std::max(gaps(b, k), std::abs(gap));
      }
    }
  });
  return gaps;
}

}  // namespace tiltlik::drm
