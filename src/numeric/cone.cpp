#include "numeric/cone.h"

#include <algorithm>
#include <cmath>

#include "numeric/parallel.h"
#include "numeric/tolerances.h"

namespace tiltlik {
namespace {

using tolerances::kPositiveCosine;
using tolerances::kZeroCosine;

// A QR factorisation whose columns come and go.
class ActiveSet {
 public:
  explicit ActiveSet(Index dimension)
      : q_(dimension, dimension), r_(dimension, dimension) {}

  Index size() const { return size_; }

  // Removes from x its part in the columns' span, and returns that part.
  Vector project_out(Vector& x) const {
    Vector along = Vector::Zero(size_);
    for (int sweep = 0; sweep < 2; ++sweep) {
      for (Index j = 0; j < size_; ++j) {
        const double overlap = q_.col(j).dot(x);
        x -= overlap * q_.col(j);
        along[j] += overlap;
      }
    }
    return along;
  }

  bool add(Vector column) {
    const Vector along = project_out(column);
    const double rest = column.norm();
    if (size_ == q_.cols() || rest < 1e-13) return false;
    r_.col(size_).head(size_) = along;
    r_(size_, size_) = rest;
    q_.col(size_++) = column / rest;
    return true;
  }

  // Givens rotations restore the triangle.
  void remove(Index position) {
    --size_;
    for (Index j = position; j < size_; ++j) r_.col(j) = r_.col(j + 1);
    for (Index j = position; j < size_; ++j) {
      const double length = std::hypot(r_(j, j), r_(j + 1, j));
      const double cosine = r_(j, j) / length;
      const double sine = r_(j + 1, j) / length;
      const auto rotate = [=](double& a, double& b) {
        const double first = cosine * a + sine * b;
        b = cosine * b - sine * a;
        a = first;
      };
      for (Index k = j; k < size_; ++k) rotate(r_(j, k), r_(j + 1, k));
      for (Index i = 0; i < q_.rows(); ++i) rotate(q_(i, j), q_(i, j + 1));
    }
  }

  // The u that minimises |target + columns u|.
  Vector least_squares(Vector target) const {
    Vector u = -project_out(target);
    for (Index j = size_ - 1; j >= 0; --j) {
      u[j] /= r_(j, j);
      u.head(j) -= u[j] * r_.col(j).head(j);
    }
    return u;
  }

 private:
  Matrix q_;
  Matrix r_;
  Index size_ = 0;
};

// Moves `weights` toward the least-squares ones, dropping each column whose
// weight reaches 0 on the way.
void keep_positive(ActiveSet& active, const Vector& target,
                   std::vector<double>& weights) {
  for (;;) {
    const Vector wanted = active.least_squares(target);
    double step = 1;
    Index blocking = -1;
    for (Index j = 0; j < active.size(); ++j) {
      if (wanted[j] >= 0) continue;
      const double fraction = weights[j] / (weights[j] - wanted[j]);
      if (fraction < step) {
        step = fraction;
        blocking = j;
      }
    }
    for (Index j = 0; j < active.size(); ++j) {
      weights[j] = std::max(0.0, weights[j] + step * (wanted[j] - weights[j]));
    }
    if (blocking < 0) return;
    active.remove(blocking);
    weights.erase(weights.begin() + blocking);
  }
}

// Nearly dependent columns blur their span, so that a vector within it can seem
// to lie outside. Adding it would remove a dimension on rounding error alone.
// Returns the column whose place it should take, which sharpens the span, or
// -1.
Index blurring_column(const ActiveSet& active, Vector vector) {
  if (active.size() == 0) return -1;
  Index column = 0;
  const double part = active.least_squares(vector).cwiseAbs().maxCoeff(&column);
  active.project_out(vector);
  return vector.norm() < 1e-11 * part ? column : -1;
}

// The shortest sum_j (1 + u_j) a_j with u >= 0, over the `used` vectors, by
// Lawson and Hanson's (1974) method. Its optimality conditions say that it lies
// in the cone; if it is 0, Stiemke's lemma says that no direction is strict.
// Returns it with length 1, or empty.
Vector shortest_sum(const ConeRows& rows, const Vector& used) {
  const Vector target = rows.combined(used);
  const double negligible = 1e-11 * std::max(1.0, target.norm());
  ActiveSet active(target.size());
  std::vector<double> weights;
  for (Index step = 0; step < 100 + 30 * target.size(); ++step) {
    check_interrupt();
    Vector direction = target;
    active.project_out(direction);
    if (direction.norm() <= negligible) break;
    direction.normalize();
    Index worst = 0;
    if (rows.times(direction).cwiseProduct(used).minCoeff(&worst) >=
        -kZeroCosine) {
      return direction;
    }
    const Vector violator = rows.row(worst);
    const Index replaced = blurring_column(active, violator);
    if (replaced >= 0) {
      active.remove(replaced);
      weights.erase(weights.begin() + replaced);
    }
    if (!active.add(violator)) break;
    weights.push_back(0);
    if (replaced < 0) keep_positive(active, target, weights);
  }
  return {};
}

}  // namespace

ConeInterior cone_interior(const ConeRows& rows) {
  ConeInterior result = {{}, Vector::Ones(rows.count)};
  Vector margins = Vector::Zero(rows.count);
  for (;;) {
    Vector direction = shortest_sum(rows, result.tight);
    if (direction.size() == 0) return result;
    const Vector gains = rows.times(direction);
    // Where the answer would be that no direction exists, a faint gain counts
    // if it stands clear of the worst loss, which is rounding error.
    const bool faint =
        result.direction.size() == 0 && gains.maxCoeff() <= kPositiveCosine;
    const double strict = faint ? std::max(kZeroCosine, -100 * gains.minCoeff())
                                : kPositiveCosine;
    // Enough of the old direction keeps its strict vectors strict.
    double keep = 1;
    bool found = false;
    for (Index j = 0; j < rows.count; ++j) {
      if (result.tight[j] == 0) {
        keep = std::max(keep, -2 * gains[j] / margins[j]);
      } else if (gains[j] > strict) {
        result.tight[j] = 0;
        found = true;
      }
    }
    if (!found) return result;
    if (result.direction.size() > 0) direction += keep * result.direction;
    result.direction = direction.normalized();
    margins = rows.times(result.direction);
  }
}

ConeInterior cone_interior(const MatrixView& x) {
  const Vector scales = x.rowwise().norm().unaryExpr(&cone_scale);
  const ConeRows rows = {
      x.rows(), [&](Index i) -> Vector { return scales[i] * x.row(i); },
      [&](const Vector& direction) -> Vector {
        return product(x, direction).cwiseProduct(scales);
      },
      [&](const Vector& weights) -> Vector {
        return cross_product(x, Vector(weights.cwiseProduct(scales)));
      }};
  return cone_interior(rows);
}

}  // namespace tiltlik
