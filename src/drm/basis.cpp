#include "drm/basis.h"

#include <algorithm>
#include <cmath>

#include "numeric/arrays.h"
#include "numeric/memory.h"
#include "numeric/parallel.h"
#include "numeric/tolerances.h"

namespace tiltlik::drm {
namespace {

double median(Vector values) {
  double* middle = values.data() + (values.size() - 1) / 2;
  std::nth_element(values.data(), middle, values.data() + values.size());
  return *middle;
}

// Gram-Schmidt on the scaled terms `z`, whose first column is 1. `noise` is the
// rounding error of each. Fills in the kept terms and their transform.
void orthogonalise(Matrix z, const Vector& noise, Basis& basis) {
  // Equal row lengths keep an outlier from hiding the other rows' spread.
  for (Index i = 0; i < z.rows(); ++i) z.row(i) /= z.row(i).stableNorm();
  const double unit = z.col(0).norm();
  Matrix transform = Matrix::Identity(z.cols(), z.cols());
  std::vector<Index> kept = {0};
  for (Index a = 1; a < z.cols(); ++a) {
    check_interrupt();
    const double length = z.col(a).norm();
    for (int sweep = 0; sweep < 2; ++sweep) {
      for (const Index b : kept) {
        const double overlap = z.col(b).dot(z.col(a)) / (unit * unit);
        z.col(a) -= overlap * z.col(b);
        transform.col(a) -= overlap * transform.col(b);
      }
    }
    const double rest = z.col(a).norm();
    const double rounding = unit * transform.col(a).cwiseAbs().dot(noise);
    if (rest <= std::max(tolerances::kRedundant * length, 20 * rounding))
      continue;
    basis.diagonal = basis.diagonal && rest > 0.1 * length;
    z.col(a) *= unit / rest;
    transform.col(a) *= unit / rest;
    kept.push_back(a);
    basis.kept.push_back(a - 1);
  }
  const Index width = static_cast<Index>(kept.size());
  basis.transform.setIdentity(width, width);
  for (Index a = 0; a < width && !basis.diagonal; ++a) {
    for (Index b = 0; b <= a; ++b) {
      basis.transform(b, a) = transform(kept[b], kept[a]);
    }
  }
}

Basis basis_on(const Sample& sample, const std::vector<Index>& rows,
               bool orthogonal) {
  const Index size = static_cast<Index>(rows.size());
  const Index width = sample.width();
  Matrix z = Matrix::Ones(size, width);
  Vector centre = Vector::Zero(width);
  Vector scale = Vector::Ones(width);
  Basis basis;
  for (Index a = 1; a < width; ++a) {
    for (Index i = 0; i < size; ++i) z(i, a) = sample.terms[a - 1][rows[i]];
    centre[a] = median(z.col(a));
    z.col(a).array() -= centre[a];
    const double widest = z.col(a).cwiseAbs().maxCoeff();
    if (widest <= tolerances::kConstant * std::abs(centre[a])) {
      z.col(a).setZero();
      continue;
    }
    // Where most values tie, as in an indicator, take the others' spread.
    Vector gaps = z.col(a).cwiseAbs();
    const double tie = tolerances::kConstant * std::abs(centre[a]);
    const double* end = std::remove_if(gaps.data(), gaps.data() + size,
                                       [tie](double x) { return x <= tie; });
    scale[a] = 1 / median(gaps.head(end - gaps.data()));
    z.col(a) *= scale[a];
    if (!orthogonal) basis.kept.push_back(a - 1);
  }
  if (orthogonal) {
    orthogonalise(z, 2e-16 * centre.cwiseProduct(scale).cwiseAbs(), basis);
  }
  const Index rank = static_cast<Index>(basis.kept.size());
  if (!orthogonal) basis.transform.setIdentity(rank + 1, rank + 1);
  basis.centre.resize(rank);
  for (Index a = 0; a < rank; ++a) {
    basis.centre[a] = centre[basis.kept[a] + 1];
    basis.transform.row(a + 1) *= scale[basis.kept[a] + 1];
  }
  return basis;
}

}  // namespace

Basis make_basis(const Sample& sample, bool orthogonal) {
  // Terms that are independent on some rows are independent on all of them.
  const Index few = 256 + 8 * sample.width();
  Basis basis = basis_on(sample, spread_rows(sample.rows, few), orthogonal);
  if (basis.kept.size() < sample.terms.size() && sample.rows >= 2 * few) {
    basis = basis_on(sample, spread_rows(sample.rows, sample.rows), orthogonal);
  }
  Vector widest = Vector::Ones(basis.transform.rows());
  for (Index a = 0; a < basis.centre.size(); ++a) {
    const Range range = array_range(sample.terms[basis.kept[a]], sample.rows);
    widest[a + 1] =
        std::max(range.high - basis.centre[a], basis.centre[a] - range.low);
  }
  basis.bounds = basis.transform.cwiseAbs().transpose().lazyProduct(widest);
  return basis;
}

Sample kept_terms(Sample sample, const Basis& basis) {
  std::vector<const double*> terms;
  terms.reserve(basis.kept.size());
  for (const Index a : basis.kept) terms.push_back(sample.terms[a]);
  sample.terms = terms;
  return sample;
}

Matrix working_terms(const Sample& sample, const Basis& basis) {
  Matrix z(sample.width(), sample.rows);
  prefer_huge_pages(z.data(), z.size());
  for (Index i = 0; i < sample.rows; ++i) {
    z(0, i) = 1;
    for (Index a = 1; a < z.rows(); ++a) {
      z(a, i) = (sample.terms[a - 1][i] - basis.centre[a - 1]) *
                (basis.diagonal ? basis.transform(a, a) : 1.0);
    }
  }
  return basis.diagonal ? z : cross_product(basis.transform, z);
}

}  // namespace tiltlik::drm
