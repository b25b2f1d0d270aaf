// Dense linear algebra. Eigen's decompositions compile slowly, so they are
// instantiated once, in linalg.cpp, and other sources see Eigen/Core only.
#ifndef TILTLIK_NUMERIC_LINALG_H_
#define TILTLIK_NUMERIC_LINALG_H_

#include <Eigen/Core>

#include "numeric/types.h"

namespace tiltlik {

using Matrix = Eigen::MatrixXd;
using Vector = Eigen::VectorXd;
using MatrixView = Eigen::Ref<const Matrix>;

// Products a b and a' b. Each use of Eigen's own `*` on two matrices adds
// seconds to a source's compile time; these add none.
Matrix product(const MatrixView& a, const MatrixView& b);
Matrix cross_product(const MatrixView& a, const MatrixView& b);

// Products of tall matrices, with the widest vectors that the processor has.
// `weights` has one for each row of `a`, or is null.

// out += a' b, for a block of a few hundred rows.
void add_cross_product(const MatrixView& a, const MatrixView& b,
                       Eigen::Ref<Matrix> out);

// a' diag(weights) b.
Matrix tall_cross_product(const MatrixView& a, const MatrixView& b,
                          const double* weights);

// out = diag(weights) a b.
void tall_product(const MatrixView& a, const MatrixView& b,
                  const double* weights, Eigen::Ref<Matrix> out);

// Overwrites the lower triangle of `a` with its Cholesky factor. False, with
// `a` spoilt, unless it is positive definite. Allocates nothing when small.
bool cholesky_in_place(Matrix& a);

// Overwrites `b` with the solution of L L' x = b, for the factor above.
void cholesky_solve(const Matrix& factor, Eigen::Ref<Vector> b);

// The inverses of L and of L L', from the lower triangle L of `factor`.
Matrix triangular_inverse(const Matrix& factor);
Matrix inverse_from_factor(const Matrix& factor);

struct Spectrum {
  Vector values;  // Increasing.
  Matrix vectors;
};

// Eigenvalues and vectors of a symmetric matrix, from its lower triangle.
Spectrum symmetric_spectrum(const Matrix& a);

}  // namespace tiltlik

#endif  // TILTLIK_NUMERIC_LINALG_H_
