#include "glm/series.h"

#define TILTLIK_VECTOR_BODY "glm/series_body.h"
#include "numeric/vector_variants.h"

namespace tiltlik::glm {

double largest_logit(const Logits& logits) {
  return TILTLIK_DISPATCH(largest_logit)(logits);
}

Window find_window(const Logits& logits, double top) {
  return TILTLIK_DISPATCH(find_window)(logits, top);
}

Totals exponentiate(const Logits& logits, double top, double* out) {
  return TILTLIK_DISPATCH(exponentiate)(logits, top, out);
}

double safe_change(const Logits& logits, double top, double centre) {
  return TILTLIK_DISPATCH(safe_change)(logits, top, centre);
}

Series power_sums(const Points& points, const double* weight,
                  const double* factor) {
  return TILTLIK_DISPATCH(power_sums)(points, weight, factor);
}

void apply_polynomial(const Points& points, const Series& coefficients,
                      const double* weight, double* out) {
  TILTLIK_DISPATCH(apply_polynomial)(points, coefficients, weight, out);
}

bool complete_rows(const Series& moments, double radius, bool from_means,
                   const RowLaws& rows) {
  const Series derivatives[] = {
      derivative_series(moments, 0), derivative_series(moments, 1),
      derivative_series(moments, 2), derivative_series(moments, 3)};
  return TILTLIK_DISPATCH(complete_rows)(derivatives, radius, from_means, rows);
}

}  // namespace tiltlik::glm
