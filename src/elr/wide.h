// The penalized likelihood of a mean with more variables than rows (Lahiri and
// Mukhopadhyay 2012). It needs only the rows' inner products.
#ifndef TILTLIK_ELR_WIDE_H_
#define TILTLIK_ELR_WIDE_H_

#include "numeric/linalg.h"
#include "numeric/random.h"

namespace tiltlik::elr {

struct WideRatio {
  double statistic;  // NaN if the search failed.
  Vector ratios;     // The weights times n.
};

// The least of r' gram r - 2 sum_i log r_i, over positive r with a mean of 1.
WideRatio wide_ratio(const Matrix& gram, const Control& control);

// That statistic for a chunk of replicates, in which each row's deviation from
// the hypothesis gets a random sign.
Vector sign_flip_statistics(const Matrix& gram, const Chunk& chunk,
                            const Control& control);

}  // namespace tiltlik::elr

#endif  // TILTLIK_ELR_WIDE_H_
