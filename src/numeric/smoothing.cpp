#include "numeric/smoothing.h"

#include <algorithm>
#include <cmath>

#include "numeric/parallel.h"

namespace tiltlik {

Vector GroupRidge::squares(const Vector& theta) const {
  Vector sums = Vector::Zero(precision.size());
  Vector total = sums;
  for (Index at = theta.size() - stride; at >= 0; at -= stride) {
    sums += theta.segment(at + 1, sums.size());
    total += theta.segment(at + 1, sums.size()).cwiseAbs2();
  }
  return total - sums.cwiseAbs2() / static_cast<double>(groups);
}

Vector GroupRidge::gradient(const Vector& theta) const {
  const Index terms = precision.size();
  Vector means = Vector::Zero(terms);
  Vector out = Vector::Zero(theta.size());
  for (Index at = theta.size() - stride; at >= 0; at -= stride) {
    means += theta.segment(at + 1, terms) / static_cast<double>(groups);
  }
  for (Index at = theta.size() - stride; at >= 0; at -= stride) {
    out.segment(at + 1, terms) =
        precision.cwiseProduct(theta.segment(at + 1, terms) - means);
  }
  return out;
}

void GroupRidge::add_curvature(Matrix& information) const {
  const Index last = information.rows() - stride + 1;
  const double share = 1 / static_cast<double>(std::max<Index>(groups, 1));
  for (Index j = 0; j < precision.size(); ++j) {
    for (Index b = last; b > 0; b -= stride) {
      for (Index a = last; a > 0; a -= stride) {
        information(a + j, b + j) += precision[j] * ((a == b ? 1 : 0) - share);
      }
    }
  }
}

Vector GroupRidge::effective_df(const Matrix& inverse) const {
  const Index last = inverse.rows() - stride + 1;
  const double share = 1 / static_cast<double>(groups);
  Vector df = Vector::Constant(precision.size(), 1 / share - 1);
  for (Index j = 0; j < precision.size(); ++j) {
    for (Index b = last; b > 0; b -= stride) {
      for (Index a = last; a > 0; a -= stride) {
        df[j] -=
            inverse(a + j, b + j) * precision[j] * ((a == b ? 1 : 0) - share);
      }
    }
  }
  return df.cwiseMax(0);
}

Vector SlopePrior::precision(const Vector& sd) const {
  Vector out(weight.size());
  for (Index j = 0; j < out.size(); ++j) {
    const double own = sd[component[j]];
    out[j] = design_effect / (least[j] + own * own / weight[j]);
  }
  return out;
}

namespace {

// The log standard deviations are found to this accuracy, which is far finer
// than the data decide them.
constexpr double kSmoothingAccuracy = 1e-3;

// Sets the variances and degrees of freedom at `smoothing.sd`, and returns the
// update of its logarithm, which is 0 at the mode.
Vector smoothing_update(const SlopePrior& prior,
                        const std::vector<LocalModel>& batches,
                        Smoothing& smoothing) {
  smoothing.precision = prior.precision(smoothing.sd);
  smoothing.df.setZero(prior.weight.size());
  Vector squares = smoothing.df;
  double contrasts = 0;
  for (const LocalModel& batch : batches) {
    check_interrupt();
    const GroupRidge ridge{smoothing.precision, batch.stride, batch.groups};
    Matrix factor = batch.information;
    ridge.add_curvature(factor);
    if (!cholesky_in_place(factor)) continue;
    Vector step = batch.score - ridge.gradient(batch.theta);
    cholesky_solve(factor, step);
    squares += ridge.squares(batch.theta + step);
    smoothing.df += ridge.effective_df(inverse_from_factor(factor));
    contrasts += static_cast<double>(batch.groups - 1);
  }
  smoothing.df /= std::max(contrasts, 1.0);
  // The log posterior's slope in log(sd) is `rising` less `falling`.
  Vector rising = Vector::Ones(smoothing.sd.size());
  Vector falling = smoothing.sd.cwiseQuotient(prior.scale);
  Vector information = falling;
  smoothing.share.resize(squares.size());
  for (Index j = 0; j < squares.size(); ++j) {
    const Index c = prior.component[j];
    const double precision = smoothing.precision[j] / prior.design_effect;
    smoothing.share[j] = 1 - prior.least[j] * precision;
    const double df = smoothing.share[j] * smoothing.df[j];
    rising[c] += smoothing.share[j] * squares[j] * precision;
    falling[c] += contrasts * df;
    information[c] += 2 * contrasts * df * df;
  }
  Vector update = rising.cwiseQuotient(falling).array().log() / 2;
  smoothing.log_variance = information.cwiseInverse();
  for (Index c = 0; c < update.size(); ++c) {
    if (prior.fixed[c]) update[c] = smoothing.log_variance[c] = 0;
  }
  return update;
}

// Moves to the mode for fixed quadratics. The plain updates converge slowly, so
// each is lengthened by the secant through the last two, whose `gain` is kept.
void settle_smoothing(const SlopePrior& prior,
                      const std::vector<LocalModel>& batches, double accuracy,
                      Vector& gain, Smoothing& smoothing) {
  Vector update = smoothing_update(prior, batches, smoothing);
  for (int round = 0; round < 30; ++round) {
    const Vector step = gain.cwiseProduct(update).cwiseMax(-1).cwiseMin(1);
    if (!(step.cwiseAbs().maxCoeff() > accuracy)) return;
    smoothing.sd.array() *= step.array().exp();
    const Vector next = smoothing_update(prior, batches, smoothing);
    for (Index c = 0; c < step.size(); ++c) {
      const double secant = step[c] / (update[c] - next[c]);
      if (secant > 0) gain[c] = std::clamp(secant, 0.5, 8.0);
    }
    update = next;
  }
}

}  // namespace

Smoothing choose_smoothing(
    const SlopePrior& prior,
    const std::function<std::vector<LocalModel>(const Vector&)>& improve) {
  Smoothing smoothing{prior.scale, {}, prior.precision(prior.scale), {}, {}};
  Vector gain = Vector::Ones(prior.scale.size());
  double change = 1;
  for (int round = 0; round < 25; ++round) {
    const Vector before = smoothing.sd;
    // An early quadratic is rough, and is not worth solving exactly.
    const double accuracy = std::max(kSmoothingAccuracy, change / 20);
    settle_smoothing(prior, improve(smoothing.precision), accuracy, gain,
                     smoothing);
    change = smoothing.sd.cwiseQuotient(before).array().log().abs().maxCoeff();
    if (round > 1 && accuracy == kSmoothingAccuracy && change < 5 * accuracy) {
      break;
    }
  }
  return smoothing;
}

}  // namespace tiltlik
