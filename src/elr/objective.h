// -2 log R as a function of the parameters, with its derivatives.
#ifndef TILTLIK_ELR_OBJECTIVE_H_
#define TILTLIK_ELR_OBJECTIVE_H_

#include <cstdint>
#include <memory>

#include "elr/dual.h"
#include "elr/equations.h"
#include "elr/spread.h"

namespace tiltlik::elr {

// In the order of `elr_adjustments` in R.
enum class Adjust : std::uint8_t {
  kNone,
  kAdjusted,
  kBalanced,
  kExtended,
  kPenalized
};

// Searches run in coordinates u, with theta = centre + root u, in which a unit
// is about one standard error and u = 0 is the estimate.
struct Model {
  EquationsPointer equations;
  Vector counts;
  Vector centre;
  Matrix root;
  Adjust adjust;
  double adjust_value;
  bool smooth;
  // The last parameter as a function of the weights, or null.
  std::unique_ptr<SpreadFunction> spread;
};

struct Point {
  Vector at;
  Vector lambda;
  double value = kInfinity;
  // kBoundary with an infinite value means outside the model's domain.
  Status status = Status::kInfeasible;
  double unevenness = 1;  // The largest factor between a weight and 1 / n.
  Vector gradient = {};   // Of half the value, where a descent has converged.
  Vector ratios = {};     // The weights times n, where they were searched over.

  bool finite() const { return value < kInfinity; }
};

// Half the objective's derivatives, and those of lambda.
struct Slopes {
  Vector gradient;
  Matrix hessian;
  Matrix lambda;
};

class Objective {
 public:
  Objective(Model model, const Control& control);

  const Model& model() const { return model_; }
  const Control& control() const { return control_; }
  Vector& counts() { return model_.counts; }

  // A positive `slack` lets the equations miss zero at a quadratic cost, so the
  // objective is finite outside the hull too. At 1 it is about halved.
  void relax(double slack);

  // Does the last point evaluated satisfy the equations despite its slack?
  bool is_tight(const Point& point) const;

  // Adds Bartolucci's penalty on the distance of a mean from `target`, or with
  // an empty one removes it. False if the covariance is singular.
  bool penalize(const Vector& target);

  // Sets the value at `point.at`, starting from its lambda if it has one. A
  // value above `ceiling` may come back infinite.
  void evaluate(Point& point, double ceiling = kInfinity);

  // One pass at the point and its lambda, which need not be the solution. It
  // sets the dual function's value there. See DualSolver::probe().
  bool probe(Point& point);
  const DualSolver& solver() const { return solver_; }

  // These two need `point` to be finite and the last one evaluated.
  Slopes differentiate(const Point& point);
  void find_weights(Eigen::Ref<Vector> out) const;

  Index evaluations() const { return evaluations_; }

  // With those that an adjustment adds.
  Index rows() const { return z_.rows(); }

 private:
  bool move_to(const Vector& at);
  bool fill_rows(const Vector& at);
  bool add_pseudo_rows();
  bool prepare(Point& point);
  void accept(Point& point, double penalty) const;
  DualSlopes general_slopes(const Vector& lambda);
  const Vector& all_counts() const;

  Model model_;
  Control control_;
  DualSolver solver_;
  Index evaluations_ = 0;
  Rows rows_ = {};
  Vector theta_;
  Vector no_shift_;
  Vector filled_at_;
  Matrix z_;
  Vector padded_counts_;
  Derivatives derivatives_;
  Vector mass_;
  Vector ratios_;
  Matrix metric_;
  Matrix ridge_;
  Vector target_;
  Matrix penalty_;
};

}  // namespace tiltlik::elr

#endif  // TILTLIK_ELR_OBJECTIVE_H_
