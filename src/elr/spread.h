// A variance, covariance or correlation as a function of the rows' weights.
#ifndef TILTLIK_ELR_SPREAD_H_
#define TILTLIK_ELR_SPREAD_H_

#include <array>
#include <cstdint>

#include "elr/equations.h"

namespace tiltlik::elr {

// A standard deviation is handled through its square.
class SpreadFunction {
 public:
  static constexpr Index kMostBends = 3;
  using Bends = std::array<double, kMostBends>;
  using Pair = std::array<Index, 2>;

  struct Value {
    double value;
    double scale;  // The most that its size can be, given the two variances.
    std::array<double, 2> mean;
    std::array<double, 2> variance;
  };

  // Do some weights give the function a level?
  enum class Attainable : std::uint8_t { kWithin, kBeyond, kUnknown };

  struct Extreme {
    Pair rows;
    Attainable attainable;
  };

  // The rows are the blocks of `length` rows of `x` that start every `step`.
  SpreadFunction(const DataView& x, Spread spread, Index length, Index step);

  // The function's value at a parameter, or NaN if no weights can give that.
  double level(double parameter) const;
  double level_slope(double parameter) const;

  // The masses sum to 1.
  Value at(const Vector& masses) const;

  // The function to second order. The columns of `terms` become 1, each row's
  // influence, and some more of mean zero. If the masses change so that the
  // means of those change by m_k, and the first two not at all, the function
  // changes by the sum of bends_k m_k^2 / 2.
  Bends expand(const Value& here, Matrix& terms) const;

  // A covariance is greatest, or least, when two rows have all the mass. This
  // finds them, on the side of the function's value where `level` lies. Past
  // some thousands of rows, only some are tried as the first of the two.
  Extreme extreme(const Vector& masses, double level) const;

  // For each row, 1 / (1 + its squared distance from the middle of a pair), in
  // units of their own distance from it.
  Vector closeness(const Pair& pair) const;

 private:
  // Column 0 is x and column 1 is y, which for a variance is x again.
  const double* column(Index j) const;

  // The mean of xx, yy or xy about a block's own means, for k = 0, 1 or 2.
  double within(Index i, Index k) const {
    return blocks_.size() == 0 ? 0 : blocks_(i, 2 + k);
  }

  DataView x_;
  Spread spread_;
  Index rows_;
  Matrix blocks_;
};

}  // namespace tiltlik::elr

#endif  // TILTLIK_ELR_SPREAD_H_
