// The hot loops of the semiparametric GLM: power sums and polynomials.
#ifndef TILTLIK_GLM_SERIES_H_
#define TILTLIK_GLM_SERIES_H_

#include <array>

#include "numeric/types.h"

namespace tiltlik::glm {

inline constexpr Index kTerms = 24;
using Series = std::array<double, kTerms>;

// A point is negligible while its log mass is this far below the largest.
inline constexpr double kNegligible = 90;

// The largest x at which the series of exp(x) is used: up to it, the remainder
// is a small multiple of the first term left out.
inline constexpr double kLargestExponent = 18;

// The values log_mass + tilt (support - origin).
struct Logits {
  const double* log_mass;
  const double* support;
  Index size;
  double tilt;
  double origin;

  Logits part(Index first, Index end) const {
    return {log_mass + first, support + first, end - first, tilt, origin};
  }
};

// The values x = (values - centre) scale.
struct Points {
  const double* values;
  Index size;
  double centre = 0;
  double scale = 1;

  Points part(Index first, Index end) const {
    return {values + first, end - first, centre, scale};
  }
};

// The run of points outside which all are negligible, and the largest logit.
struct Window {
  Index first;
  Index size;
  double top;
};

struct Totals {
  double mass;
  double moment;  // About the logits' origin.
};

// A tilted law for each of `size` rows, in the units of x.
struct RowLaws {
  Index size;
  double* shift;  // The tilt, less the panel's.
  double* mean;
  double* total;  // E exp(shift x) under the panel's law.
  double* variance;
  double* third;  // The third central moment.
};

double largest_logit(const Logits& logits);

Window find_window(const Logits& logits, double top);

// out = exp(logits - top).
Totals exponentiate(const Logits& logits, double top, double* out);

// The largest change of tilt under which each point stays negligible, or keeps
// |change (support - centre)| within kLargestExponent.
double safe_change(const Logits& logits, double top, double centre);

// The sums of weight factor x^k. `factor` may be null.
Series power_sums(const Points& points, const double* weight,
                  const double* factor);

// out += weight polynomial(x); or out = polynomial(x) where `weight` is null.
void apply_polynomial(const Points& points, const Series& coefficients,
                      const double* weight, double* out);

// Completes `rows` from their means, or else from their shifts, given the
// moments of the panel's law. False if a mean is not reached within `radius`.
bool complete_rows(const Series& moments, double radius, bool from_means,
                   const RowLaws& rows);

inline constexpr Series kInverseFactorials = [] {
  Series values{1};
  for (Index k = 1; k < kTerms; ++k) {
    values[k] = values[k - 1] / static_cast<double>(k);
  }
  return values;
}();

// The coefficients in t of the sum of weight x^order exp(t x), from power sums.
inline Series derivative_series(const Series& sums, Index order) {
  Series coefficients;
  for (Index k = 0; k < kTerms; ++k) {
    coefficients[k] =
        k + order < kTerms ? sums[k + order] * kInverseFactorials[k] : 0;
  }
  return coefficients;
}

inline double polynomial_at(const Series& coefficients, double x) {
  double value = 0;
  for (Index k = kTerms - 1; k >= 0; --k) value = value * x + coefficients[k];
  return value;
}

}  // namespace tiltlik::glm

#endif  // TILTLIK_GLM_SERIES_H_
