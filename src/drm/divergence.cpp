#include "drm/divergence.h"

#include <cmath>

#include "drm/likelihood.h"

namespace tiltlik::drm {

double ratio_variance(const Sample& sample, const Basis& basis,
                      const Vector& theta, const int* cluster) {
  Likelihood likelihood(1);
  likelihood.reset(sample, basis);
  const Matrix pi =
      likelihood.probabilities(working_terms(sample, basis), theta);
  // Within a group, a row's term is log pi less a constant.
  std::vector<double> terms(sample.rows);
  std::vector<double> means(sample.groups());
  for (Index i = 0; i < sample.rows; ++i) {
    const Index k = sample.group[i] - 1;
    terms[i] = std::log(std::max(pi(k, i), 1e-300));
    means[k] += sample.count(i) * terms[i] / sample.sizes[k];
  }
  double variance = 0;
  std::vector<double> totals(cluster ? sample.rows : 0);
  for (Index i = 0; i < sample.rows; ++i) {
    const double gap = terms[i] - means[sample.group[i] - 1];
    if (cluster) {
      totals[cluster[i] - 1] += sample.count(i) * gap;
    } else {
      variance += sample.count(i) * gap * gap;
    }
  }
  for (const double total : totals) variance += total * total;
  return variance;
}

double squared_leverage(const Sample& sample, const Basis& basis) {
  Matrix z = working_terms(sample, basis).transpose();
  Vector counts(sample.rows);
  for (Index i = 0; i < sample.rows; ++i) counts[i] = sample.count(i);
  // Gram-Schmidt, since cross products would square an outlier's size.
  Vector leverage = Vector::Zero(sample.rows);
  for (Index a = 0; a < z.cols(); ++a) {
    const double length = z.col(a).cwiseAbs2().dot(counts);
    if (!(length > 0)) continue;
    z.col(a) /= std::sqrt(length);
    leverage += z.col(a).cwiseAbs2();
    const Vector weighted = z.col(a).cwiseProduct(counts);
    for (Index b = a + 1; b < z.cols(); ++b) {
      z.col(b) -= weighted.dot(z.col(b)) * z.col(a);
    }
  }
  return leverage.cwiseAbs2().dot(counts);
}

}  // namespace tiltlik::drm
