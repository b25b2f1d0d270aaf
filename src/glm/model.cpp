#include "glm/model.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "numeric/arrays.h"
#include "numeric/parallel.h"

namespace tiltlik::glm {
namespace {

// Finds the predictors at the mean and at the ends. False if the mean has none.
bool locate_predictors(Response& response) {
  const double means[] = {response.ends[0].value, response.ends[1].value,
                          response.mean};
  double predictors[3];
  response.link->forward(means, 3, predictors);
  const double centre = predictors[2];
  if (!std::isfinite(centre)) return false;
  double back = 0;
  double slope = 0;
  double bend = 0;
  response.link->inverse(&centre, 1, {&back, &slope, &bend});
  if (!(std::abs(back - means[2]) <= 1e-6 * (means[1] - means[0]) &&
        std::abs(slope) > 0)) {
    return false;
  }
  response.central_predictor = centre;
  for (Index side = 0; side < 2; ++side) {
    End& end = response.ends[side];
    const double outward = slope > 0 ? -end.inward : end.inward;
    // An end on another branch of the link cannot be reached either.
    const bool reached = (predictors[side] - centre) * outward > 0;
    end.predictor = reached ? predictors[side] : outward * kInfinity;
    (outward > 0 ? response.highest_predictor : response.lowest_predictor) =
        end.predictor;
    if (std::isinf(end.predictor) && end.value == static_cast<double>(side)) {
      end.tail = response.link->tails[side];
    }
  }
  return true;
}

double entry(const double* centre, Index j) {
  return centre == nullptr ? 0 : centre[j];
}

}  // namespace

Response::Response(const Values& points, std::vector<int> ranks, Vector weights,
                   const Link* link)
    : link(link),
      rank(std::move(ranks)),
      value(weights.size()),
      weight(std::move(weights)) {
  Values tally(points.size());
  for (Index i = 0; i < weight.size(); ++i) {
    tally[rank[i]] += weight[i];
    value[i] = points[rank[i]];
  }
  std::vector<int> place(points.size());
  support.reserve(points.size());
  for (std::size_t j = 0; j < points.size(); ++j) {
    if (tally[j] == 0) continue;
    place[j] = static_cast<int>(support.size());
    tally[support.size()] = tally[j];
    support.push_back(points[j]);
  }
  if (support.size() < points.size()) {
    for (int& own : rank) own = place[own];
  }
  const int last = static_cast<int>(support.size()) - 1;
  if (last < 1) return;
  count = Eigen::Map<const Vector>(tally.data(), last + 1);
  total = weight.sum();
  mean = weight.dot(value) / total;
  ends = {End{0, support[0], 1, support[1] - support[0], -kInfinity},
          End{last, support[last], -1, support[last] - support[last - 1],
              kInfinity}};
  usable = link == nullptr || locate_predictors(*this);
}

void Model::combine(const double* coefficients, Vector& out,
                    const double* centre) const {
  out.resize(rows());
  for_blocks(rows(), threads, [&](Index first, Index end) {
    auto part = out.segment(first, end - first).array();
    part.setZero();
    for (Index j = 0; j < width(); ++j) {
      part +=
          coefficients[j] * (design.col(j).segment(first, end - first).array() -
                             entry(centre, j));
    }
  });
}

Vector Model::project(const Vector& values, const double* centre) const {
  return merge_blocks(rows(), threads, [&](Index first, Index end) {
    const auto part = values.segment(first, end - first).array();
    Vector out(width());
    for (Index j = 0; j < width(); ++j) {
      out[j] = ((design.col(j).segment(first, end - first).array() -
                 entry(centre, j)) *
                part)
                   .sum();
    }
    return out;
  });
}

Matrix Model::gram(const Vector& weights, const double* centre) const {
  const Index block = std::min<Index>(rows(), 256);
  const auto sums = [&](Index begin, Index end) {
    Matrix out = Matrix::Zero(width(), width());
    Matrix plain(block, width());
    Matrix weighted(block, width());
    for (Index first = begin; first < end; first += block) {
      if (width() > 64) check_interrupt();
      const Index size = std::min(block, end - first);
      for (Index j = 0; j < width(); ++j) {
        for (Index i = 0; i < size; ++i) {
          plain(i, j) = design(first + i, j) - entry(centre, j);
          weighted(i, j) = plain(i, j) * weights[first + i];
        }
      }
      add_symmetric_product(weighted.data(), plain.data(), size, width(), block,
                            out.data(), width());
    }
    return out;
  };
  return merge_blocks(rows(), threads, sums);
}

}  // namespace tiltlik::glm
