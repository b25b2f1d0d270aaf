#include "censored/newton.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numeric/parallel.h"
#include "numeric/tolerances.h"

namespace tiltlik::censored {
namespace {

// A last step of this length, in working terms, marks a diverging parameter.
constexpr double kDivergingStep = 1e-2;

// Less information than this is rounding error.
double flat_information(const Model& model) {
  return 10 * tolerances::kFlatDirection * model.cells.sizes().sum();
}

// The inverse root of the information within a space. The likelihood need not
// be concave far from its maximum, so negative eigenvalues change sign.
Matrix inverse_root(const Matrix& information, const Matrix& free, double floor,
                    bool& concave) {
  const Matrix within = tall_cross_product(
      free, tall_cross_product(information, free, nullptr), nullptr);
  Matrix factor = within;
  factor.diagonal().array() += floor;
  concave = cholesky_in_place(factor);
  if (concave) {
    return tall_cross_product(free.transpose(),
                              triangular_inverse(factor).transpose(), nullptr);
  }
  const Spectrum spectrum = symmetric_spectrum(within);
  concave = spectrum.values[0] > -1e4 * floor;
  const Vector scale = (spectrum.values.array().abs() + floor).rsqrt();
  return product(free, spectrum.vectors * scale.asDiagonal());
}

// The pooled masses, shared among the groups as `theta` says.
State tilted_state(const Model& model, const Vector& theta) {
  const Cells& cells = model.cells;
  const Vector sizes = cells.sizes();
  const Vector shares = sizes / sizes.sum();
  const Vector pooled = product_limit(cells.exact.colwise().sum(),
                                      cells.censored.colwise().sum());
  const Eigen::Map<const Matrix> blocks(theta.data(), model.width(),
                                        cells.groups());
  State state;
  state.theta = theta;
  state.phi = pooled.head(cells.atom()).array().log();
  if (!blocks.topRows(model.terms.rows()).isZero(0)) {
    const Matrix eta =
        cross_product(blocks.topRows(model.terms.rows()), model.terms);
    for (Index j = 0; j < cells.atom(); ++j) {
      const double top = eta.col(j).maxCoeff();
      state.phi[j] -=
          top +
          std::log(((eta.col(j).array() - top).exp() * shares.array()).sum());
    }
  }
  // Shifting every group's atom alike keeps theta within any space.
  Vector atoms = blocks.row(model.terms.rows());
  const double top = atoms.maxCoeff();
  const double shift =
      std::log(std::max(pooled[cells.atom()], 1e-15)) - top -
      std::log(((atoms.array() - top).exp() * shares.array()).sum());
  for (Index k = 0; k < cells.groups(); ++k) {
    state.theta[(k + 1) * model.width() - 1] += shift;
  }
  state.evaluate(model);
  return state;
}

// Has any parameter but an atom's mass diverged? An atom may simply be empty,
// and under the smooth tilt's penalty so may a group's other points.
bool has_diverged(const Model& model, const Vector& step) {
  if (model.precision.size() > 0) return false;
  const Eigen::Map<const Matrix> blocks(step.data(), model.width(),
                                        model.cells.groups());
  return blocks.topRows(model.terms.rows()).cwiseAbs().maxCoeff() >
         kDivergingStep;
}

}  // namespace

State pooled_state(const Model& model) {
  return tilted_state(model,
                      Vector::Zero(model.width() * model.cells.groups()));
}

Matrix covariance_root(const Model& model, const State& state,
                       const Space& space) {
  Information information;
  information.evaluate(model, state);
  bool concave = true;
  return inverse_root(information.profile, space.free, flat_information(model),
                      concave);
}

Solution maximise(const Model& model, const Space& space,
                  const Control& control) {
  const double total = model.cells.sizes().sum();
  const double floor = flat_information(model);
  const double enough = std::max(0.01 * control.tolerance, 0.1 * floor);
  Solution solution;
  State& state = solution.state;
  state = tilted_state(model, space.origin);
  solution.step = Vector::Zero(state.theta.size());
  Information information;
  State trial;
  while (std::isfinite(state.value) &&
         solution.iterations++ < control.max_iterations) {
    check_interrupt();
    information.evaluate(model, state);
    if (!information.profile.allFinite()) break;
    bool concave = true;
    solution.root =
        inverse_root(information.profile, space.free, floor, concave);
    const Vector along = cross_product(solution.root, information.score);
    solution.step = product(solution.root, along);
    const double gain =
        along.squaredNorm() + information.phi_score.squaredNorm();
    // A nearly flat direction can ask for a step that would overflow.
    const double limit = 5 + state.theta.cwiseAbs().maxCoeff();
    const double longest = solution.step.cwiseAbs().maxCoeff();
    const Vector step = solution.step * std::min(1.0, limit / longest);
    Matrix phi_step =
        information.phi_score - cross_product(step, information.cross);
    information.chain.unwhiten(phi_step);
    const double least = state.value - tolerances::kLikelihoodNoise *
                                           (std::abs(state.value) + total);
    double length = 1;
    for (int halving = 0; halving < 50; ++halving) {
      trial.theta = state.theta + length * step;
      trial.phi = state.phi + length * phi_step.transpose();
      trial.evaluate(model);
      if (trial.value >= least) break;
      length /= 2;
    }
    if (!(trial.value >= least)) break;
    std::swap(state, trial);
    if (gain < enough) {
      if (!concave) break;
      solution.status = has_diverged(model, solution.step) ? Status::kSeparated
                                                           : Status::kConverged;
      break;
    }
  }
  return solution;
}

Smoothing smooth_batches(std::vector<Model> batches, const SlopePrior& prior,
                         Control control) {
  control.tolerance = 1e-2;
  std::vector<Vector> starts(batches.size());
  std::vector<LocalModel> quadratics(batches.size());
  const auto improve = [&](const Vector& precision) {
    parallel_for(
        static_cast<Index>(batches.size()), control.threads, [&](Index b, int) {
          Model& model = batches[b];
          const Index size = model.width() * model.cells.groups();
          const Index free = size - model.terms.rows();
          if (starts[b].size() == 0) starts[b].setZero(size);
          model.precision = precision;
          const Space space{starts[b],
                            Matrix::Identity(size, size).rightCols(free)};
          const State state = maximise(model, space, control).state;
          starts[b] = state.theta;
          model.precision.resize(0);
          Information at;
          at.evaluate(model, state);
          at.profile.diagonal().array() += 1e4 * flat_information(model);
          quadratics[b] = {state.theta.tail(free), at.score.tail(free),
                           at.profile.bottomRightCorner(free, free),
                           model.width(), model.cells.groups()};
        });
    return quadratics;
  };
  return choose_smoothing(prior, improve);
}

}  // namespace tiltlik::censored
