// Censored samples, counted on a common support.
//
// The support is the distinct event times in order, and then one atom for all
// that lies at or past the horizon. A censored row allows one point and all
// later ones. Left-censored data come with their order reversed.
#ifndef TILTLIK_CENSORED_CELLS_H_
#define TILTLIK_CENSORED_CELLS_H_

#include "numeric/linalg.h"

namespace tiltlik::censored {

// Views of the rows. Groups and points count from 1, as in R.
struct Rows {
  Index size = 0;
  const int* group = nullptr;
  const int* point = nullptr;       // The first point that the row allows.
  const int* exact = nullptr;       // Is it the only one?
  const double* weights = nullptr;  // Null for counts of 1.
};

// Counts, with a row for each group and a column for each point.
struct Cells {
  Matrix exact;
  Matrix censored;

  Cells(Index groups, Index points)
      : exact(Matrix::Zero(groups, points)),
        censored(Matrix::Zero(groups, points)) {}

  Cells(const Rows& rows, Index groups, Index points) : Cells(groups, points) {
    for (Index i = 0; i < rows.size; ++i) {
      (rows.exact[i] != 0 ? exact : censored)(rows.group[i] - 1,
                                              rows.point[i] - 1) +=
          rows.weights != nullptr ? rows.weights[i] : 1;
    }
  }

  [[nodiscard]] Index groups() const { return exact.rows(); }
  [[nodiscard]] Index atom() const { return exact.cols() - 1; }
  [[nodiscard]] Vector sizes() const {
    return exact.rowwise().sum() + censored.rowwise().sum();
  }
};

// Kaplan and Meier's masses for counts on the support. The atom takes the rest.
inline Vector product_limit(const Vector& exact, const Vector& censored) {
  const Index atom = exact.size() - 1;
  Vector masses(atom + 1);
  double at_risk = exact[atom] + censored[atom];
  for (Index j = atom - 1; j >= 0; --j) {
    at_risk += exact[j];
    masses[j] = at_risk > 0 ? exact[j] / at_risk : 0;
    at_risk += censored[j];
  }
  double survival = 1;
  for (Index j = 0; j < atom; ++j) {
    const double hazard = masses[j];
    masses[j] *= survival;
    survival *= 1 - hazard;
  }
  masses[atom] = survival;
  return masses;
}

// The product limit for group k's censoring: the chance that a row is censored
// just before each point, or at the atom that it never is.
inline Vector censoring_masses(const Cells& cells, Index k) {
  // An event at one point was at risk of being censored just before it.
  Vector later = Vector::Zero(cells.atom() + 1);
  later.tail(cells.atom()) = cells.exact.row(k).head(cells.atom());
  later[cells.atom()] += cells.exact(k, cells.atom());
  return product_limit(cells.censored.row(k), later);
}

// The counts expected under some masses and each group's own censoring. The
// observed information of these is the expected information.
inline Cells expected_cells(const Cells& cells, const Matrix& masses) {
  const Index atom = cells.atom();
  const Vector sizes = cells.sizes();
  Cells expected(cells.groups(), atom + 1);
  for (Index k = 0; k < cells.groups(); ++k) {
    const Vector limits = sizes[k] * censoring_masses(cells, k);
    double uncensored = limits[atom];
    double tail = masses(k, atom);
    expected.exact(k, atom) = uncensored * tail;
    for (Index j = atom - 1; j >= 0; --j) {
      tail += masses(k, j);
      expected.exact(k, j) = uncensored * masses(k, j);
      expected.censored(k, j) = limits[j] * tail;
      uncensored += limits[j];
    }
  }
  return expected;
}

}  // namespace tiltlik::censored

#endif  // TILTLIK_CENSORED_CELLS_H_
