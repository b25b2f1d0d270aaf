// A sum whose rounding error does not grow with the number of terms.
#ifndef TILTLIK_NUMERIC_SUM_H_
#define TILTLIK_NUMERIC_SUM_H_

#include <cmath>

#include "numeric/types.h"

namespace tiltlik {

// Keeps the error of each addition, by Knuth's two-sum, and adds it back at the
// end. The result is as good as one computed in twice the precision, on every
// platform.
class CompensatedSum {
 public:
  CompensatedSum& operator+=(double term) {
    const double total = sum_ + term;
    const double added = total - sum_;
    error_ += (sum_ - (total - added)) + (term - added);
    sum_ = total;
    return *this;
  }

  // An infinite term leaves NaN in the error, so it is then left out.
  [[nodiscard]] double value() const {
    return std::isfinite(sum_) ? sum_ + error_ : sum_;
  }

 private:
  double sum_ = 0;
  double error_ = 0;
};

// The sum of an array in index order. Eigen's sum() of a mapped array starts at
// the first aligned address, so its last bits depend on where R put the array.
inline double compensated_sum(const double* values, Index size) {
  CompensatedSum sum;
  for (Index i = 0; i < size; ++i) sum += values[i];
  return sum.value();
}

}  // namespace tiltlik

#endif  // TILTLIK_NUMERIC_SUM_H_
