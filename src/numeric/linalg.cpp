#include "numeric/linalg.h"

#include <Eigen/Cholesky>
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <cmath>

#include "numeric/arrays.h"
#include "numeric/parallel.h"

namespace tiltlik {
namespace {

// Up to this size, plain loops beat Eigen's set-up cost.
constexpr Index kSmall = 12;

// Large factorisations go a panel at a time, to stay open to interrupts.
constexpr Index kPanel = 48;

// A tall matrix is multiplied this many rows and columns at a time, so that
// they stay in the cache while the other matrix passes them.
constexpr Index kTallRows = 512;
constexpr Index kTallColumns = 24;

ColumnSpan panel_of(const MatrixView& a, Index first) {
  return {a.col(first).data(), a.outerStride(),
          std::min(kTallColumns, a.cols() - first)};
}

bool small_cholesky(Matrix& a) {
  for (Index j = 0; j < a.rows(); ++j) {
    for (Index i = j; i < a.rows(); ++i) {
      double rest = a(i, j);
      for (Index k = 0; k < j; ++k) rest -= a(i, k) * a(j, k);
      if (i == j && !(rest > 0 && rest < kInfinity)) return false;
      a(i, j) = i == j ? std::sqrt(rest) : rest / a(j, j);
    }
  }
  return true;
}

}  // namespace

Matrix product(const MatrixView& a, const MatrixView& b) { return a * b; }

Matrix cross_product(const MatrixView& a, const MatrixView& b) {
  if (b.cols() != 1) return a.transpose() * b;
  // A general product would first copy all of `a`.
  Matrix out(a.cols(), 1);
  for (Index j = 0; j < a.cols(); ++j) out(j, 0) = a.col(j).dot(b.col(0));
  return out;
}

void add_cross_product(const MatrixView& a, const MatrixView& b,
                       Eigen::Ref<Matrix> out) {
  for (Index j = 0; j < a.cols() && b.cols() > 0; j += kTallColumns) {
    if (j > 0) check_interrupt();
    add_panel_product(panel_of(a, j), {b.data(), b.outerStride(), b.cols()},
                      a.rows(), &out(j, 0), out.outerStride());
  }
}

Matrix tall_cross_product(const MatrixView& a, const MatrixView& b,
                          const double* weights) {
  Matrix out = Matrix::Zero(a.cols(), b.cols());
  Matrix weighted;
  for (Index i = 0; i < a.rows(); i += kTallRows) {
    if (i > 0) check_interrupt();
    const Index rows = std::min(kTallRows, a.rows() - i);
    if (weights == nullptr) {
      add_cross_product(a.middleRows(i, rows), b.middleRows(i, rows), out);
      continue;
    }
    weighted = Eigen::Map<const Vector>(weights + i, rows).asDiagonal() *
               a.middleRows(i, rows);
    add_cross_product(weighted, b.middleRows(i, rows), out);
  }
  return out;
}

void tall_product(const MatrixView& a, const MatrixView& b,
                  const double* weights, Eigen::Ref<Matrix> out) {
  for (Index i = 0; i < a.rows() && b.cols() > 0; i += kTallRows) {
    const Index rows = std::min(kTallRows, a.rows() - i);
    out.middleRows(i, rows).setZero();
    for (Index j = 0; j < a.cols(); j += kTallColumns) {
      if (i + j > 0) check_interrupt();
      add_row_product(panel_of(a.middleRows(i, rows), j),
                      {b.data() + j, b.outerStride(), b.cols()}, rows,
                      &out(i, 0), out.outerStride());
    }
    if (weights != nullptr) {
      out.middleRows(i, rows).array().colwise() *=
          Eigen::Map<const Vector>(weights + i, rows).array();
    }
  }
}

bool cholesky_in_place(Matrix& a) {
  const Index size = a.rows();
  if (size <= kSmall) return small_cholesky(a);
  for (Index first = 0; first < size; first += kPanel) {
    check_interrupt();
    const Index width = std::min(kPanel, size - first);
    const Index rest = size - first - width;
    Eigen::Ref<Matrix> corner = a.block(first, first, width, width);
    const Eigen::LLT<Eigen::Ref<Matrix>> factor(corner);
    if (factor.info() != Eigen::Success) return false;
    if (rest == 0) break;
    auto below = a.block(first + width, first, rest, width);
    factor.matrixU().solveInPlace<Eigen::OnTheRight>(below);
    const Matrix right = below.transpose();
    const Matrix left = -right;
    for (Index j = 0; j < rest; j += kPanel) {
      const Index columns = std::min(kPanel, rest - j);
      const Index at = first + width + j;
      add_cross_product(left.rightCols(rest - j), right.middleCols(j, columns),
                        a.block(at, at, rest - j, columns));
    }
  }
  return a.diagonal().allFinite();
}

void cholesky_solve(const Matrix& factor, Eigen::Ref<Vector> b) {
  const Index size = b.size();
  for (Index j = 0; j < size; ++j) {
    b[j] /= factor(j, j);
    for (Index i = j + 1; i < size; ++i) b[i] -= factor(i, j) * b[j];
  }
  for (Index j = size - 1; j >= 0; --j) {
    double rest = b[j];
    for (Index i = j + 1; i < size; ++i) rest -= factor(i, j) * b[i];
    b[j] = rest / factor(j, j);
  }
}

Matrix triangular_inverse(const Matrix& factor) {
  const Index size = factor.rows();
  Matrix inverse = Matrix::Identity(size, size);
  for (Index first = 0; first < size; first += kPanel) {
    check_interrupt();
    const Index rows = std::min(kPanel, size - first);
    const Matrix left = -factor.block(first, 0, rows, first).transpose();
    for (Index j = 0; j < first; j += kPanel) {
      add_cross_product(left.bottomRows(first - j),
                        inverse.block(j, j, first - j, kPanel),
                        inverse.block(first, j, rows, kPanel));
    }
    factor.block(first, first, rows, rows)
        .triangularView<Eigen::Lower>()
        .solveInPlace(inverse.block(first, 0, rows, first + rows));
  }
  return inverse;
}

Matrix inverse_from_factor(const Matrix& factor) {
  const Matrix half = triangular_inverse(factor);
  const Index size = half.rows();
  Matrix inverse = Matrix::Zero(size, size);
  // A panel of columns of L's inverse is zero above its first one.
  for (Index first = 0; first < size; first += kPanel) {
    const Index columns = std::min(kPanel, size - first);
    const auto lower = half.bottomRows(size - first);
    add_cross_product(lower.leftCols(first + columns),
                      lower.middleCols(first, columns),
                      inverse.block(0, first, first + columns, columns));
  }
  return inverse.selfadjointView<Eigen::Upper>();
}

Spectrum symmetric_spectrum(const Matrix& a) {
  if (a.rows() == 0) return {};
  const Eigen::SelfAdjointEigenSolver<Matrix> solver(a);
  return {solver.eigenvalues(), solver.eigenvectors()};
}

}  // namespace tiltlik
