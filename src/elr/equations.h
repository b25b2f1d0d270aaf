// Estimating equations: a row z_i(theta) for each observation.
#ifndef TILTLIK_ELR_EQUATIONS_H_
#define TILTLIK_ELR_EQUATIONS_H_

#include <cstdint>
#include <functional>
#include <memory>

#include "elr/score.h"
#include "numeric/linalg.h"

namespace tiltlik::elr {

using DataView = Eigen::Map<const Matrix>;

// Derivatives in theta, contracted so that none is larger than the rows.
struct Derivatives {
  Matrix along;      // Row i is the gradient of lambda'z_i.
  Matrix jacobian;   // Of sum_i mass_i z_i.
  Matrix curvature;  // The Hessian of sum_i mass_i lambda'z_i.
};

// Derivatives of the dual function f = sum_i count_i log(1 + lambda'z_i).
struct DualSlopes {
  Vector gradient;  // In theta.
  Matrix mixed;     // In lambda and theta.
  Matrix direct;    // Twice in theta.
};

// An object serves one thread, and the data that it views must outlive it.
class Equations {
 public:
  Equations(Index rows, Index width) : rows_(rows), width_(width) {}
  virtual ~Equations() = default;

  Index rows() const { return rows_; }
  Index width() const { return width_; }

  // False where theta is outside the model's domain.
  virtual bool evaluate(const Vector& theta, Eigen::Ref<Matrix> z) = 0;

  // Data whose rows, less theta, are the equations, or null if there are none.
  // They spare a large sample its copy.
  virtual const double* unshifted() const { return nullptr; }

  // At the theta that was last evaluated.
  virtual void differentiate(const Vector& theta, const Vector& lambda,
                             const Vector& mass, Derivatives& out) = 0;

  // A short cut past `differentiate`, or false if there is none. `ratios` holds
  // 1 / (1 + lambda'z_i).
  virtual bool dual_slopes(const Vector& /*lambda*/, const Vector& /*counts*/,
                           const Vector& /*ratios*/, DualSlopes& /*out*/) {
    return false;
  }

 private:
  Index rows_;
  Index width_;
};

using EquationsPointer = std::unique_ptr<Equations>;

// The means of the first `unknown` columns in each group; the other columns
// have mean zero. `group` counts from 1, and is null for one sample.
EquationsPointer mean_equations(const DataView& x, Index unknown,
                                const int* group, Index groups);

// theta holds the columns' means, for a correlation the ratio of their
// standard deviations, and last the quantity itself.
enum class Spread : std::uint8_t {
  kVariance,
  kDeviation,
  kCovariance,
  kCorrelation
};
EquationsPointer spread_equations(const DataView& x, Spread spread);

// Those equations and parameters for each group in turn.
EquationsPointer grouped_spread_equations(const DataView& x, Spread spread,
                                          const int* group, Index groups);

// z_i = trials_i x_i (y_i - mu_i) mu'_i / V(mu_i), at offset_i + x_i'theta.
// The columns of `outcome` are y, the offset and the trials.
EquationsPointer regression_equations(const DataView& x,
                                      const DataView& outcome,
                                      const Family& family);

// Fills its matrix, or returns false outside the domain.
using RowFunction = std::function<bool(const Vector&, Eigen::Ref<Matrix>)>;

// Any function. `slopes` sets the derivatives in each parameter side by side;
// if it is empty they come from differences over `step`.
EquationsPointer function_equations(Index rows, Index width, RowFunction values,
                                    RowFunction slopes, double step);

// The means of `length` consecutive rows, starting every `step` rows.
EquationsPointer block_equations(EquationsPointer inner, Index length,
                                 Index step);

}  // namespace tiltlik::elr

#endif  // TILTLIK_ELR_EQUATIONS_H_
