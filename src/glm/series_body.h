// The loops behind glm/series.h; see numeric/vector_variants.h.

// Lanes past the end have a logit of minus infinity.
TILTLIK_INLINE Vec logits_at(const glm::Logits& logits, Index j) {
  const Index left = logits.size - j;
  return load(logits.log_mass + j, left, -kInfinity) +
         (load(logits.support + j, left, logits.origin) - logits.origin) *
             logits.tilt;
}

TILTLIK_INLINE Vec points_at(const glm::Points& points, Index j) {
  return (load(points.values + j, points.size - j, points.centre) -
          points.centre) *
         points.scale;
}

// Even and odd terms apart, to halve the chain of dependent operations.
TILTLIK_INLINE Vec series_at(const glm::Series& coefficients, Vec x) {
  const Vec square = x * x;
  Vec even = broadcast(coefficients[glm::kTerms - 2]);
  Vec odd = broadcast(coefficients[glm::kTerms - 1]);
#pragma GCC unroll 12
  for (Index k = glm::kTerms - 4; k >= 0; k -= 2) {
    even = even * square + coefficients[k];
    odd = odd * square + coefficients[k + 1];
  }
  return odd * x + even;
}

inline double largest_logit(const glm::Logits& logits) {
  Vec high = broadcast(-kInfinity);
  for (Index j = 0; j < logits.size; j += kLanes) {
    high = vmax(logits_at(logits, j), high);
  }
  return largest(high);
}

inline glm::Window find_window(const glm::Logits& logits, double top) {
  const double floor = top - glm::kNegligible - glm::kLargestExponent;
  Index first = 0;
  Index last = (logits.size - 1) / kLanes * kLanes;
  while (first < last && largest(logits_at(logits, first)) < floor) {
    first += kLanes;
  }
  while (first < last && largest(logits_at(logits, last)) < floor) {
    last -= kLanes;
  }
  return {first, std::min(last + kLanes, logits.size) - first, top};
}

inline glm::Totals exponentiate(const glm::Logits& given, double top,
                                double* out) {
  const glm::Logits logits = given;
  const glm::Points points{logits.support, logits.size, logits.origin};
  Vec mass{};
  Vec moment{};
  for (Index j = 0; j < logits.size; j += kLanes) {
    const Vec logit = logits_at(logits, j) - top;
    // Exact zeros keep the powers of far points from overflowing.
    const Vec value =
        logit < -glm::kNegligible - glm::kLargestExponent ? Vec{} : vexp(logit);
    store(out + j, value, logits.size - j);
    mass += value;
    moment += value * points_at(points, j);
  }
  return {sum(mass), sum(moment)};
}

inline double safe_change(const glm::Logits& logits, double top,
                          double centre) {
  const glm::Points points{logits.support, logits.size, centre};
  Vec worst{};
  for (Index j = 0; j < logits.size; j += kLanes) {
    const Vec room = vmax(top - glm::kNegligible - logits_at(logits, j),
                          broadcast(glm::kLargestExponent));
    worst = vmax(vabs(points_at(points, j)) / room, worst);
  }
  return 1 / largest(worst);
}

inline glm::Series power_sums(const glm::Points& points, const double* weight,
                              const double* factor) {
  Vec sums[glm::kTerms] = {};
  for (Index j = 0; j < points.size; j += kLanes) {
    const Vec x = points_at(points, j);
    const Vec square = x * x;
    Vec term = load(weight + j, points.size - j, 0.0);
    if (factor != nullptr) term *= load(factor + j, points.size - j, 0.0);
#pragma GCC unroll 12
    for (Index k = 0; k < glm::kTerms; k += 2) {
      sums[k] += term;
      sums[k + 1] += term * x;
      term *= square;
    }
  }
  glm::Series result;
#pragma GCC unroll 24
  for (Index k = 0; k < glm::kTerms; ++k) result[k] = sum(sums[k]);
  return result;
}

inline void apply_polynomial(const glm::Points& given,
                             const glm::Series& series, const double* weight,
                             double* out) {
  // Copies, which the stores cannot alias.
  const glm::Points points = given;
  const glm::Series coefficients = series;
  for (Index j = 0; j < points.size; j += kLanes) {
    const Index left = points.size - j;
    Vec value = series_at(coefficients, points_at(points, j));
    if (weight != nullptr) {
      const Vec mass = load(weight + j, left, 0.0);
      value = load(out + j, left, 0.0) + (mass == 0.0 ? Vec{} : mass * value);
    }
    store(out + j, value, left);
  }
}

// Halley's method, on all lanes at once.
inline bool complete_rows(const glm::Series* derivatives, double radius,
                          bool from_means, const glm::RowLaws& rows) {
  constexpr int kMostSteps = 60;
  const double centre = derivatives[1][0];
  const double spread = derivatives[2][0] - centre * centre;
  const double confined = 1.01 * radius;
  for (Index i = 0; i < rows.size; i += kLanes) {
    const Index left = rows.size - i;
    const Vec target = load(rows.mean + i, left, centre);
    Vec shift = from_means ? (target - centre) / spread
                           : load(rows.shift + i, left, 0.0);
    bool last = !from_means;
    for (int steps = 0;; ++steps) {
      if (steps == kMostSteps) return false;
      shift = vmin(vmax(shift, broadcast(-confined)), broadcast(confined));
      const Vec total = series_at(derivatives[0], shift);
      const Vec inverse = 1.0 / total;
      const Vec mean = series_at(derivatives[1], shift) * inverse;
      const Vec variance =
          series_at(derivatives[2], shift) * inverse - mean * mean;
      const Vec third = series_at(derivatives[3], shift) * inverse -
                        mean * (3.0 * variance + mean * mean);
      if (last) {
        store(rows.shift + i, shift, left);
        store(rows.mean + i, from_means ? target : mean, left);
        store(rows.total + i, total, left);
        store(rows.variance + i, variance, left);
        store(rows.third + i, third, left);
        break;
      }
      const Vec step = (target - mean) / variance;
      const Vec bend = 1.0 + 0.5 * step * third / variance;
      shift += step / vmin(vmax(bend, broadcast(0.5)), broadcast(2.0));
      // The error left is about the cube of the step.
      last = sum(vabs(step)) < 1e-5 * radius;
    }
  }
  return true;
}
