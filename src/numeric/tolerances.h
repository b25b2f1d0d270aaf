// The tolerances in C++ that decide a result, such as a status or a rank. None
// is in the data's units. Those of the R code are in R/tolerances.R, and a
// constant that only steers one search stays beside that search.
#ifndef TILTLIK_NUMERIC_TOLERANCES_H_
#define TILTLIK_NUMERIC_TOLERANCES_H_

namespace tiltlik::tolerances {

// A log-likelihood's rounding error, relative to the sum of its terms' sizes.
inline constexpr double kLikelihoodNoise = 1e-14;

// A CDF this far below a probability, relative to it, has reached it.
inline constexpr double kProbability = 1e-11;

// Values this close, relative to their size, differ only by rounding.
inline constexpr double kConstant = 1e-15;

// A term or an equation is redundant if the others leave less than this share
// of its length.
inline constexpr double kRedundant = 1e-9;

// In a search for separation, an eigenvalue below this share of the total count
// marks a direction in which the likelihood is flat.
inline constexpr double kFlatDirection = 1e-14;

// In the same search, a cosine above minus the first counts as zero or more,
// and one above the second as positive.
inline constexpr double kZeroCosine = 1e-9;
inline constexpr double kPositiveCosine = 1e-7;

// Empirical likelihood weights satisfy an equation if its weighted sum is below
// this share of the weighted sum of its absolute values.
inline constexpr double kEquationHolds = 1e-6;

}  // namespace tiltlik::tolerances

#endif  // TILTLIK_NUMERIC_TOLERANCES_H_
