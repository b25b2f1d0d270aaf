#include "glm/subset.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/arrays.h"
#include "numeric/parallel.h"

namespace tiltlik::glm {
namespace {

// A stable counting sort, on keys below `size`.
std::vector<int> order_by(const std::vector<int>& keys, Index size) {
  std::vector<int> next(size + 1);
  for (const int key : keys) ++next[key + 1];
  std::partial_sum(next.begin(), next.end(), next.begin());
  std::vector<int> order(keys.size());
  for (int i = 0; i < static_cast<int>(keys.size()); ++i) {
    order[next[keys[i]]++] = i;
  }
  return order;
}

template <typename Number>
void gather(const Number* values, const std::vector<int>& rows, Number* out) {
  for (const int row : rows) *out++ = values[row];
}

Response select_response(const Response& whole, const Selection& selection) {
  std::vector<int> ranks(selection.rows.size());
  gather(whole.rank.data(), selection.rows, ranks.data());
  return {whole.support, std::move(ranks),
          Eigen::Map<const Vector>(selection.weights.data(),
                                   static_cast<Index>(selection.rows.size())),
          whole.link};
}

}  // namespace

Subset::Subset(const Model& whole, const Selection& selection)
    : response(select_response(whole.response, selection)),
      design(response.weight.size(), whole.width()),
      offset(design.rows()),
      model{response,
            {design.data(), design.rows(), design.cols()},
            {offset.data(), offset.size()},
            whole.threads} {
  const int threads = design.rows() > kCacheBlock ? whole.threads : 1;
  parallel_for(whole.width() + 1, threads, [&](Index j, int) {
    const bool last = j == whole.width();
    gather(last ? whole.offset.data() : whole.design.col(j).data(),
           selection.rows, last ? offset.data() : design.col(j).data());
  });
}

Selection by_predictor(const Model& model, const Vector& coefficients) {
  constexpr Index kBuckets = 1024;
  Vector predictor;
  model.combine(coefficients.data(), predictor);
  predictor += model.offset;
  const Range range = array_range(predictor.data(), model.rows());
  std::vector<int> buckets(model.rows());
  for (Index i = 0; i < model.rows(); ++i) {
    const double share = (predictor[i] - range.low) / (range.high - range.low);
    buckets[i] = share > 0 ? static_cast<int>(share * (kBuckets - 1)) : 0;
  }
  Selection all{order_by(buckets, kBuckets), Values(model.rows())};
  gather(model.response.weight.data(), all.rows, all.weights.data());
  return all;
}

Selection thinned(const Model& model, double stride) {
  // The k-th row from an end of the range has a chance of kTail / k or more.
  constexpr double kTail = 64;
  const Response& response = model.response;
  const auto rows = static_cast<double>(model.rows());
  Vector leverage = Vector::Ones(model.rows());
  for (Index j = 0; j < model.width(); ++j) {
    leverage += model.design.col(j).cwiseAbs2();
  }
  leverage = leverage.cwiseProduct(response.weight);
  leverage /= leverage.mean() * stride;
  Selection part;
  double place = 0;
  double due = 0;
  for (const int i : order_by(response.rank, model.points())) {
    ++place;
    const double chance = std::min(
        1.0, std::max(leverage[i], kTail / std::min(place, rows + 1 - place)));
    due += chance;
    if (due < 1) continue;
    --due;
    part.rows.push_back(i);
    part.weights.push_back(response.weight[i] / chance);
  }
  return part;
}

Vector widen_point(const Model& whole, const Model& part, const Vector& point) {
  const Index width = whole.width();
  const Values& knots = part.response.support;
  Vector single(part.points());
  log_array(part.response.count.data(), part.points(), single.data());
  single = point.tail(part.points()) - single;
  Vector out(width + whole.points());
  out.head(width) = point.head(width);
  log_array(whole.response.count.data(), whole.points(), &out[width]);
  Index k = 1;
  for (Index j = 0; j < whole.points(); ++j) {
    const double value = whole.response.support[j];
    while (k + 1 < part.points() && knots[k] < value) ++k;
    const double share = (value - knots[k - 1]) / (knots[k] - knots[k - 1]);
    out[width + j] += single[k - 1] + share * (single[k] - single[k - 1]);
  }
  return out;
}

}  // namespace tiltlik::glm
