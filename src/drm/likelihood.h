// The dual log empirical likelihood ratio, which is 0 at theta = 0.
#ifndef TILTLIK_DRM_LIKELIHOOD_H_
#define TILTLIK_DRM_LIKELIHOOD_H_

#include <memory>
#include <vector>

#include "drm/basis.h"
#include "drm/nodes.h"

namespace tiltlik::drm {

struct Evaluation {
  double value = 0;
  Vector score;
  Matrix information;
};

// It keeps its buffers between samples, so a refit allocates nothing.
class Likelihood {
 public:
  explicit Likelihood(int threads) : threads_(threads) {}

  // Both must outlive their use here.
  void reset(const Sample& sample, const Basis& basis);

  const Sample& sample() const { return *sample_; }
  const Basis& basis() const { return *basis_; }

  // The multinomial log-likelihood at theta = 0, which `value` leaves out.
  double null_value() const { return null_value_; }

  // Leaves out.information alone unless it is wanted.
  void evaluate(const Vector& theta, bool information, Evaluation& out);

  // The coefficients of the working terms, with a column for each slot.
  Matrix coefficients(const Vector& theta, bool offsets) const;

  // eta for each slot (row) and each row of the sample (column), from the
  // working terms `z`. With `offsets`, these are the groups' log odds.
  Matrix predictors(const Matrix& z, const Vector& theta, bool offsets) const;

  // pi for each group, in level order (row), and row of the sample (column).
  Matrix probabilities(const Matrix& z, const Vector& theta) const;

 private:
  // The sums over some rows. The value includes null_value().
  void sum_rows(const Sample& sample, const Vector& theta, bool information,
                Evaluation& out);

  int threads_;
  const Sample* sample_ = nullptr;
  const Basis* basis_ = nullptr;
  std::vector<double> sizes_;
  int reference_ = 0;
  std::vector<double> offsets_;
  double null_value_ = 0;
  std::vector<double> sums_;
  std::vector<double> scratch_;
  std::unique_ptr<Nodes> nodes_;  // Made when first needed.
  Matrix slot_totals_;
};

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_LIKELIHOOD_H_
