// Weighted counts of the points that lie below each query in every dimension.
#ifndef TILTLIK_NUMERIC_DOMINANCE_H_
#define TILTLIK_NUMERIC_DOMINANCE_H_

#include <vector>

#include "numeric/types.h"

namespace tiltlik {

// For each query q, the sum of weights[i] over the rows i with x_i <= x_q in
// every dimension. `ranks` has a column of whole numbers from 1 for each of the
// `dimensions`; tied values share a rank. Queries are row numbers. It takes
// n log(n)^(dimensions - 1) steps, by Bentley's (1980) divide and conquer.
std::vector<double> dominance_sums(const int* ranks, Index rows,
                                   Index dimensions, const double* weights,
                                   const std::vector<Index>& queries);

}  // namespace tiltlik

#endif  // TILTLIK_NUMERIC_DOMINANCE_H_
