// With d = s - mean, v the variance, k the third moment, r = (y - mean) / v and
// e = d^2 - v - k d / v, one row's log-likelihood has the derivatives
//   in the mean:  r, and -(1 + r k / v) / v;
//   in g_j:       1{y = s_j} - P_j (1 + r d_j);
//   in both:      -r P_j e_j / v;
//   in g_j, g_l:  -1{j = l} P_j (1 + r d_j)
//                 + P_j P_l (1 + d_j d_l (1 - r k / v + r d_j + r d_l) / v).
// Where the predictor is the tilt, they are y - mean and -v; 1{y = s_j} - P_j;
// -P_j d_j; and P_j P_l - 1{j = l} P_j.
#include "glm/likelihood.h"

#include <algorithm>
#include <cmath>

#include "numeric/arrays.h"
#include "numeric/parallel.h"
#include "numeric/sum.h"
#include "numeric/tolerances.h"

namespace tiltlik::glm {

bool Likelihood::find_means() {
  const Response& response = model.response;
  const Index rows = model.rows();
  const Range range = array_range(predictor.data(), rows);
  if (range.low <= response.lowest_predictor ||
      range.high >= response.highest_predictor) {
    return false;
  }
  for (Vector* values : {&mean, &slope, &bend_}) values->resize(rows);
  response.link->inverse(predictor.data(), rows,
                         {mean.data(), slope.data(), bend_.data()});
  if (!std::isfinite(mean.sum() + slope.sum() + bend_.sum())) return false;
  for (const End& end : response.ends) {
    const double least = end.least_distance();
    for (Index i = 0; i < rows; ++i) {
      if (end.distance(mean[i]) >= least) continue;
      if (response.rank[i] != end.rank) return false;
      mean[i] = end.value + end.inward * least;
    }
  }
  return true;
}

bool Likelihood::evaluate(const Vector& point, const Barrier& barrier) {
  const Response& response = model.response;
  const bool linked = response.link != nullptr;
  const auto log_mass = point.tail(model.points());
  model.combine(point.data(), predictor);
  predictor += model.offset;
  if (!std::isfinite(predictor.sum() + log_mass.sum()) ||
      (linked && !find_means()) ||
      !nodes.solve(laws, log_mass.data(),
                   linked ? mean.data() : predictor.data(), model.rows(),
                   linked ? Key::kMean : Key::kTilt)) {
    return false;
  }
  CompensatedSum sum;
  double size = 0;
  for (Index j = 0; j < model.points(); ++j) {
    sum += response.count[j] * log_mass[j];
    size += response.count[j] * std::abs(log_mass[j]);
  }
  weight_.resize(model.rows());
  residual_.resize(model.rows());
  for (Index k = 0; k < model.rows(); ++k) {
    weight_[k] = response.weight[laws.order[k]];
    residual_[k] = response.value[laws.order[k]] - laws.mean[k];
    const double term = laws.tilt[k] * residual_[k];
    sum += weight_[k] * (term + laws.level[k]);
    size += weight_[k] * (std::abs(term) + std::abs(laws.level[k]));
  }
  log_likelihood = objective = sum.value();
  noise = tolerances::kLikelihoodNoise * (size + response.total);
  clearance = resolution = kInfinity;
  for (Index side = 0; linked && side < 2; ++side) {
    const End& end = response.ends[side];
    const double magnitude =
        std::abs(end.value) + std::abs(end.value - response.mean);
    for (Index i = 0; i < model.rows(); ++i) {
      if (response.rank[i] != end.rank) continue;
      const double distance = end.distance(mean[i]);
      if (barrier[side] > 0) {
        // Without the link's tail, a mean lost to rounding has no barrier.
        if (end.tail == nullptr && std::isinf(end.predictor) &&
            distance <= end.least_distance()) {
          return false;
        }
        objective += barrier[side] * response.weight[i] *
                     (end.tail == nullptr
                          ? std::log(distance / end.gap)
                          : end.tail(predictor[i])[0] - std::log(end.gap));
      }
      if (std::isinf(end.predictor)) continue;
      clearance = std::min(clearance, distance / end.gap);
      resolution = std::min(resolution, distance / magnitude);
    }
  }
  return std::isfinite(objective);
}

double Likelihood::differentiate_rows(Index first, Index end,
                                      const Barrier& barrier,
                                      const Barrier& in_hessian) {
  const Response& response = model.response;
  double rounding = 0;
  for (Index k = first; k < end; ++k) {
    const Index i = laws.order[k];
    const double weight = weight_[k];
    work_[0][k] = weight;
    work_[1][k] = work_[2][k] = 0;
    if (response.link == nullptr) {
      score[i] = weight * residual_[k];
      information[i] = observed_[i] = weight * laws.variance[k];
      continue;
    }
    const double precision = 1 / laws.variance[k];
    double rate = residual_[k] * precision;
    work_[1][k] = weight * rate;
    residual_[k] = rate * precision;
    slope_[k] = slope[i];
    const double square = weight * slope_[k] * slope_[k];
    score[i] = weight * rate * slope_[k];
    information[i] = square * precision;
    observed_[i] = information[i] +
                   square * residual_[k] * laws.third[k] * precision -
                   weight * rate * bend_[i];
    for (Index side = 0; side < 2; ++side) {
      const End& edge = response.ends[side];
      if (barrier[side] == 0 || response.rank[i] != edge.rank) continue;
      // The log distance's derivatives.
      const double inverse = 1 / (laws.mean[k] - edge.value);
      Triple own{0, slope_[k] * inverse, bend_[i] * inverse};
      if (edge.tail == nullptr) {
        own[2] -= own[1] * own[1];
        rate += barrier[side] * inverse;
      } else {
        own = edge.tail(predictor[i]);
      }
      const double wall = weight * own[1] * own[1];
      score[i] += barrier[side] * weight * own[1];
      information[i] += in_hessian[side] * wall;
      observed_[i] += (in_hessian[side] - barrier[side]) * wall -
                      barrier[side] * weight * own[2];
    }
    rounding += std::abs(weight * rate * laws.mean[k]) +
                std::abs(score[i] * predictor[i]);
  }
  return rounding;
}

void Likelihood::differentiate(const Barrier& barrier,
                               const Barrier& in_hessian) {
  const Response& response = model.response;
  const Index rows = model.rows();
  const bool linked = response.link != nullptr;
  for (Vector* values : {&score, &information, &observed_})
    values->resize(rows);
  slope_.resize(rows);
  for (Values& column : work_) column.resize(rows);
  noise +=
      1e-15 * merge_blocks(rows, model.threads, [&](Index first, Index end) {
        return differentiate_rows(first, end, barrier, in_hessian);
      });
  fitted_count_.setZero(model.points());
  nodes.spread(laws, work_, fitted_count_.data());
  gradient.resize(model.width() + model.points());
  centre.setZero(model.width());
  if (!linked) {
    centre = model.project(information) / (information.sum() + 1e-300);
  }
  gradient.head(model.width()) = model.project(score, centre.data());
  gradient.tail(model.points()) = response.count - fitted_count_;
}

void Likelihood::curve_rows(Index first, Index end) {
  const bool linked = model.response.link != nullptr;
  for (Index k = first; k < end; ++k) {
    const Index i = laws.order[k];
    const double weight = weight_[k];
    const double step = change_[i];
    const double plain = work_[0][k];
    const double linear = work_[1][k];
    if (!linked) {
      change_[i] = observed_[i] * step + weight * linear;
      work_[0][k] = -weight * plain;
      work_[1][k] = weight * step;
      work_[2][k] = 0;
      continue;
    }
    const double variance = laws.variance[k];
    const double precision = 1 / variance;
    const double skew = laws.third[k] * precision;
    const double weighted = weight * residual_[k];
    const double moved = weighted * slope_[k] * step;
    const double square = work_[2][k] - skew * linear;
    change_[i] = observed_[i] * step +
                 weighted * slope_[k] * (square - variance * plain);
    work_[0][k] = -weight * plain - moved * variance;
    work_[1][k] =
        -weight * linear * precision - weighted * square - moved * skew;
    work_[2][k] = moved - weighted * linear;
  }
}

void Likelihood::curve(const Vector& direction, Vector& out) {
  const auto masses = direction.tail(model.points());
  model.combine(direction.data(), change_, centre.data());
  nodes.expect(laws, masses.data(), work_);
  for_blocks(model.rows(), model.threads,
             [this](Index first, Index end) { curve_rows(first, end); });
  out.resize(direction.size());
  out.head(model.width()) = model.project(change_, centre.data());
  for_blocks(model.points(), model.threads, [&](Index first, Index end) {
    for (Index j = first; j < end; ++j)
      out[model.width() + j] = fitted_count_[j] * masses[j];
  });
  nodes.spread(laws, work_, out.data() + model.width());
}

void Likelihood::uncentre(Vector& step) const {
  if (model.response.link != nullptr) return;
  const Values& support = model.response.support;
  const double shared = centre.dot(step.head(model.width()));
  for (Index j = 0; j < model.points(); ++j) {
    step[model.width() + j] -=
        shared * (support[j] - support[support.size() / 2]);
  }
}

Matrix Likelihood::dense_curvature(const Vector& point) const {
  const Values& support = model.response.support;
  const bool linked = model.response.link != nullptr;
  const Index rows = model.rows();
  const Index width = model.width();
  const Index size = width + model.points();
  // The block of the masses is a diagonal plus left' right.
  const Index depth = linked ? 3 * rows : rows;
  Matrix left(depth, model.points());
  Matrix right(depth, model.points());
  Matrix out = Matrix::Zero(size, size);
  out.topLeftCorner(width, width) = model.gram(observed_, centre.data());
  Vector mixed(rows);
  for (Index j = 0; j < model.points(); ++j) {
    for (Index k = 0; k < rows; ++k) {
      left(k, j) = log_probability(point, k, j);
    }
    exp_array(&left(0, j), rows, &left(0, j));
    double diagonal = 0;
    for (Index k = 0; k < rows; ++k) {
      // Products of tiny masses would be subnormal, which is slow.
      if (left(k, j) < 1e-60) left(k, j) = 0;
      const double mass = weight_[k] * left(k, j);
      const double d = support[j] - laws.mean[k];
      right(k, j) = -mass;
      diagonal += mass;
      if (!linked) {
        mixed[laws.order[k]] = mass * d;
        continue;
      }
      const double variance = laws.variance[k];
      const double precision = 1 / variance;
      const double skew = laws.third[k] * precision;
      diagonal += mass * residual_[k] * variance * d;
      mixed[laws.order[k]] =
          mass * slope_[k] * residual_[k] * (d * (d - skew) - variance);
      left(rows + k, j) = right(2 * rows + k, j) = left(k, j) * d;
      right(rows + k, j) = left(2 * rows + k, j) =
          -mass * d * (precision / 2 + residual_[k] * (d - skew / 2));
    }
    out(width + j, width + j) = diagonal;
    out.row(width + j).head(width) = model.project(mixed, centre.data());
  }
  add_symmetric_product(left.data(), right.data(), depth, model.points(), depth,
                        &out(width, width), size);
  return out;
}

}  // namespace tiltlik::glm
