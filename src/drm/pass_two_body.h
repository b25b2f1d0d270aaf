// The pass for two groups and a few terms; see numeric/vector_variants.h. Short
// loops over a panel let the processor overlap rows, with the sums in
// registers.

template <Index kTerms>
inline void add_two_groups(const drm::Pass& pass, Index first, Index last,
                           const drm::PassSums& sums) {
  constexpr Index kWidth = kTerms + 1;
  constexpr Index kVectors = 32;
  const drm::Sample& sample = *pass.sample;
  const double other = sample.code_of(1);
  const double intercept = pass.theta[0] + pass.offsets[1];
  Vec value = {};
  Vec denominators = broadcast(1.0);
  Vec score[kWidth] = {};
  Vec information[kWidth][kWidth] = {};
  Vec terms[kVectors][kTerms];
  Vec signs[kVectors];
  Vec margins[kVectors];
  Vec odds[kVectors];
  for (; first < last; first += kVectors * kLanes) {
    const Index size = std::min(kVectors, (last - first - 1) / kLanes + 1);
    for (Index v = 0, i = first; v < size; ++v, i += kLanes) {
      Vec z[kWidth];
#pragma GCC unroll 4
      for (Index a = 1; a < kWidth; ++a) {
        const double centre = pass.centre[a - 1];
        z[a] = load(sample.terms[a - 1] + i, last - i, centre) - centre;
      }
      Vec logit = broadcast(intercept);
#pragma GCC unroll 4
      for (Index a = kTerms; a > 0; --a) {
        const double* column = pass.transform + a * kWidth;
        z[a] = z[a] * column[a] + column[0];
#pragma GCC unroll 4
        for (Index b = 1; b < a; ++b) z[a] += z[b] * column[b];
        logit += z[a] * pass.theta[a];
        terms[v][a - 1] = z[a];
      }
      // Lanes past the end get group 0, and a margin at which they add nothing.
      const Vec group = load(sample.group + i, last - i, 0.0);
      signs[v] = group == other ? broadcast(1.0) : broadcast(-1.0);
      margins[v] = group == 0.0 ? broadcast(1e3) : signs[v] * logit;
    }
    for (Index v = 0; v < size; ++v) odds[v] = vexp(-vabs(margins[v]));
    for (Index v = 0, i = first; v < size; ++v, i += kLanes) {
      const Vec larger = 1.0 / (odds[v] + 1.0);
      const Vec smaller = odds[v] * larger;
      Vec residual = signs[v] * (margins[v] > 0.0 ? smaller : larger);
      Vec variance = smaller * larger;
      if (sample.weight) {
        const Vec count = load(sample.weight + i, last - i, 0.0);
        value += count * (vmin(margins[v], Vec{}) - vlog(odds[v] + 1.0));
        residual *= count;
        variance *= count;
      } else {
        value += vmin(margins[v], Vec{});
        denominators *= odds[v] + 1.0;
      }
      score[0] += residual;
      information[0][0] += variance;
#pragma GCC unroll 4
      for (Index a = 1; a < kWidth; ++a) {
        score[a] += residual * terms[v][a - 1];
        const Vec scaled = variance * terms[v][a - 1];
        information[a][0] += scaled;
#pragma GCC unroll 4
        for (Index b = 1; b <= a; ++b)
          information[a][b] += scaled * terms[v][b - 1];
      }
    }
  }
  *sums.value += sum(value - vlog(denominators));
#pragma GCC unroll 5
  for (Index a = 0; a < kWidth; ++a) {
    sums.score[a] += sum(score[a]);
#pragma GCC unroll 5
    for (Index b = 0; b <= a; ++b) {
      sums.within[a + b * kWidth] += sum(information[a][b]);
    }
  }
}
