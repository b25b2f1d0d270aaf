// A variance, covariance or correlation in each of several samples.
#include <cstddef>
#include <memory>
#include <vector>

#include "elr/equations.h"

namespace tiltlik::elr {
namespace {

// Each sample has its own equations and parameters, as many of one as of the
// other, and its rows are zero in the other samples' equations.
class GroupedSpreadEquations final : public Equations {
 public:
  GroupedSpreadEquations(const DataView& x, Spread spread, const int* group,
                         Index groups)
      : Equations(x.rows(), groups * spread_equations(x, spread)->width()),
        each_(width() / groups),
        samples_(groups) {
    for (Index i = 0; i < rows(); ++i) samples_[group[i] - 1].rows.push_back(i);
    for (Sample& sample : samples_) {
      const auto size = static_cast<Index>(sample.rows.size());
      sample.x.resize(size, x.cols());
      for (Index i = 0; i < size; ++i) sample.x.row(i) = x.row(sample.rows[i]);
      sample.z.resize(size, each_);
      sample.equations =
          spread_equations(DataView(sample.x.data(), size, x.cols()), spread);
    }
  }

  bool evaluate(const Vector& theta, Eigen::Ref<Matrix> z) override {
    z.setZero();
    Index first = 0;
    for (Sample& sample : samples_) {
      if (!sample.equations->evaluate(theta.segment(first, each_), sample.z)) {
        return false;
      }
      place(sample, sample.z, z.middleCols(first, each_));
      first += each_;
    }
    return true;
  }

  void differentiate(const Vector& theta, const Vector& lambda,
                     const Vector& mass, Derivatives& out) override {
    out.along.setZero(rows(), width());
    out.jacobian.setZero(width(), width());
    out.curvature.setZero(width(), width());
    Index first = 0;
    for (Sample& sample : samples_) {
      Vector own_mass(sample.x.rows());
      for (Index i = 0; i < own_mass.size(); ++i) {
        own_mass[i] = mass[sample.rows[i]];
      }
      Derivatives& own = sample.derivatives;
      sample.equations->differentiate(theta.segment(first, each_),
                                      lambda.segment(first, each_), own_mass,
                                      own);
      place(sample, own.along, out.along.middleCols(first, each_));
      out.jacobian.block(first, first, each_, each_) = own.jacobian;
      out.curvature.block(first, first, each_, each_) = own.curvature;
      first += each_;
    }
  }

 private:
  struct Sample {
    std::vector<Index> rows;
    Matrix x;
    Matrix z;
    Derivatives derivatives;
    EquationsPointer equations;
  };

  // Copies a sample's rows to their places among all the rows.
  static void place(const Sample& sample, const Matrix& values,
                    Eigen::Ref<Matrix> out) {
    for (Index j = 0; j < values.cols(); ++j) {
      for (Index i = 0; i < values.rows(); ++i) {
        out(sample.rows[i], j) = values(i, j);
      }
    }
  }

  Index each_;
  std::vector<Sample> samples_;
};

}  // namespace

EquationsPointer grouped_spread_equations(const DataView& x, Spread spread,
                                          const int* group, Index groups) {
  return std::make_unique<GroupedSpreadEquations>(x, spread, group, groups);
}

}  // namespace tiltlik::elr
