#include "drm/separation.h"

#include <cmath>

#include "numeric/cone.h"
#include "numeric/parallel.h"
#include "numeric/tolerances.h"

namespace tiltlik::drm {
namespace {

// The vectors (e_own - e_k) (x) z_i, for each slot k and row i.
class Pairs {
 public:
  explicit Pairs(const Likelihood& likelihood)
      : likelihood_(likelihood),
        sample_(likelihood.sample()),
        z_(working_terms(sample_, likelihood.basis())) {}

  Index count() const { return sample_.groups() * sample_.rows; }

  // Each pair's log odds of its own group, or their change along a direction.
  Vector margins(const Vector& theta, bool offsets) const {
    const Matrix eta = likelihood_.predictors(z_, theta, offsets);
    Vector result(count());
    for (Index i = 0; i < eta.cols(); ++i) {
      result.segment(i * eta.rows(), eta.rows()) =
          eta(own(i), i) - eta.col(i).array();
    }
    return result;
  }

  // Adds `weight` times one pair's vector to `total`.
  void add(Index pair, double weight, Vector& total) const {
    const Index i = pair / sample_.groups();
    const Index k = pair % sample_.groups();
    const Index width = z_.rows();
    if (k == own(i) || weight == 0) return;
    if (k > 0) total.segment((k - 1) * width, width) -= weight * z_.col(i);
    if (own(i) > 0) {
      total.segment((own(i) - 1) * width, width) += weight * z_.col(i);
    }
  }

  // One over each row's length, so that outliers count as other rows do.
  Vector scales() const {
    Vector result(count());
    for (Index i = 0; i < z_.cols(); ++i) {
      result.segment(i * sample_.groups(), sample_.groups())
          .setConstant(1 / z_.col(i).stableNorm());
    }
    return result;
  }

  // The sum of weight^2 times each pair's outer product.
  Matrix gram(const Vector& weights) const {
    const Index width = z_.rows();
    Matrix total = Matrix::Zero(sample_.parameters(), sample_.parameters());
    Matrix outer(width, width);
    for (Index i = 0; i < z_.cols(); ++i) {
      if (i % 64 == 63) check_interrupt();
      outer = z_.col(i).lazyProduct(z_.col(i).transpose());
      for (Index k = 0; k < sample_.groups(); ++k) {
        const double weight = std::pow(weights[i * sample_.groups() + k], 2);
        const auto add_block = [&](Index a, Index b, double sign) {
          if (a == 0 || b == 0) return;
          total.block((a - 1) * width, (b - 1) * width, width, width) +=
              sign * weight * outer;
        };
        if (k == own(i) || weight == 0) continue;
        add_block(k, k, 1);
        add_block(own(i), own(i), 1);
        add_block(k, own(i), -1);
        add_block(own(i), k, -1);
      }
    }
    return total;
  }

 private:
  Index own(Index row) const { return sample_.slot_of(sample_.group[row]); }

  const Likelihood& likelihood_;
  const Sample& sample_;
  Matrix z_;
};

// The cone of the pairs and one `extra` vector, in the coordinates `within`.
ConeInterior pair_cone(const Pairs& pairs, const Vector& scales,
                       const Matrix& within, const Vector& extra) {
  const Index count = pairs.count();
  const auto reduce = [&](const Vector& x) -> Vector {
    return cross_product(within, x);
  };
  return cone_interior(
      {count + 1,
       [&](Index j) {
         Vector row = j == count ? extra : Vector::Zero(extra.size());
         if (j < count) pairs.add(j, scales[j], row);
         return reduce(row);
       },
       [&](const Vector& reduced) {
         const Vector direction = product(within, reduced);
         Vector result(count + 1);
         result.head(count) =
             pairs.margins(direction, false).cwiseProduct(scales);
         result[count] = extra.dot(direction);
         return result;
       },
       [&](const Vector& weights) {
         Vector total = weights[count] * extra;
         for (Index j = 0; j < count; ++j) {
           pairs.add(j, weights[j] * scales[j], total);
         }
         return reduce(total);
       }});
}

}  // namespace

Separation find_separation(const Likelihood& likelihood, const Matrix& within) {
  if (within.cols() == 0) return {};
  const Pairs pairs(likelihood);
  const Vector scales = pairs.scales();
  const ConeInterior cone =
      pair_cone(pairs, scales, within, Vector::Zero(within.rows()));
  if (cone.direction.size() == 0) return {};

  const Vector tight = cone.tight.head(pairs.count());
  const Spectrum spectrum = symmetric_spectrum(cross_product(
      within, product(pairs.gram(tight.cwiseProduct(scales)), within)));
  const Index unseen = (spectrum.values.array() <=
                        tolerances::kFlatDirection * std::max(1.0, tight.sum()))
                           .count();
  const Matrix unknown = spectrum.vectors.leftCols(std::max<Index>(unseen, 1));
  Separation result;
  result.direction = product(within, cone.direction);
  result.unknown = product(within, unknown);
  result.strict =
      1 - Eigen::Map<const Matrix>(tight.data(), likelihood.sample().groups(),
                                   likelihood.sample().rows)
              .array();
  return result;
}

bool can_diverge(const Likelihood& likelihood, const Vector& contrast) {
  const Pairs pairs(likelihood);
  const Matrix all = Matrix::Identity(contrast.size(), contrast.size());
  return pair_cone(pairs, pairs.scales(), all, contrast.normalized())
             .tight[pairs.count()] == 0;
}

bool push_apart(const Likelihood& likelihood, const Separation& separation,
                int round, Vector& theta) {
  // A pair with these log odds adds 2e-22 to the likelihood.
  constexpr double kFar = 50;
  const Pairs pairs(likelihood);
  const Vector margins = pairs.margins(theta, true);
  const Vector gains = pairs.margins(separation.direction, false);
  // An outlier's pairs come back with the least move, so each round goes on.
  const double goal = 2 * kFar * std::pow(4.0, round);
  double distance = 0;
  for (Index j = 0; j < pairs.count(); ++j) {
    if (separation.strict(j) > 0 && margins[j] < kFar) {
      distance = std::max(distance, (goal - margins[j]) / gains[j]);
    }
  }
  theta += distance * separation.direction;
  return distance > 0;
}

double largest_change(const Likelihood& likelihood, const Vector& theta,
                      const Vector& step) {
  const Pairs pairs(likelihood);
  const Vector margins = pairs.margins(theta, true);
  const Vector changes = pairs.margins(step, false);
  double largest = 0;
  for (Index j = 0; j < pairs.count(); ++j) {
    if (margins[j] + std::min(changes[j], 0.0) < 708) {
      largest = std::max(largest, std::abs(changes[j]));
    }
  }
  return largest;
}

}  // namespace tiltlik::drm
