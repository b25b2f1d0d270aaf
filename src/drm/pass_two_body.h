// The pass for two groups and a few terms, with every sum in a register; see
// numeric/vector_variants.h.

template <Index kTerms>
inline void add_two_groups(const drm::Pass& pass, Index first, Index last,
                           const drm::PassSums& sums) {
  constexpr Index kWidth = kTerms + 1;
  const drm::Sample& sample = *pass.sample;
  const double other = sample.code_of(1);
  const double intercept = pass.theta[0] + pass.offsets[1];
  Vec value = {};
  Vec denominators = broadcast(1.0);
  Vec score[kWidth] = {};
  Vec information[kWidth][kWidth] = {};
  for (Index i = first; i < last; i += kLanes) {
    const Index left = last - i;
    Vec z[kWidth];
    z[0] = broadcast(1.0);
#pragma GCC unroll 4
    for (Index a = 1; a < kWidth; ++a) {
      const double centre = pass.centre[a - 1];
      z[a] = load(sample.terms[a - 1] + i, left, centre) - centre;
    }
    Vec logit = broadcast(intercept);
#pragma GCC unroll 4
    for (Index a = kTerms; a > 0; --a) {
      const double* column = pass.transform + a * kWidth;
      z[a] = z[a] * column[a] + column[0];
#pragma GCC unroll 4
      for (Index b = 1; b < a; ++b) z[a] += z[b] * column[b];
      logit += z[a] * pass.theta[a];
    }
    // Lanes past the end get group 0, and a margin at which they add nothing.
    const Vec group = load(sample.group + i, left, 0.0);
    const Vec sign = group == other ? broadcast(1.0) : broadcast(-1.0);
    const Vec margin = group == 0.0 ? broadcast(1e3) : sign * logit;
    const Vec odds = vexp(-vabs(margin));
    const Vec larger = 1.0 / (odds + 1.0);
    const Vec smaller = odds * larger;
    Vec residual = sign * (margin > 0.0 ? smaller : larger);
    Vec variance = smaller * larger;
    if (sample.weight) {
      const Vec count = load(sample.weight + i, left, 0.0);
      value += count * (vmin(margin, Vec{}) - vlog(odds + 1.0));
      residual *= count;
      variance *= count;
    } else {
      value += vmin(margin, Vec{});
      denominators *= odds + 1.0;
    }
#pragma GCC unroll 5
    for (Index a = 0; a < kWidth; ++a) {
      score[a] += residual * z[a];
      const Vec scaled = variance * z[a];
#pragma GCC unroll 5
      for (Index b = 0; b <= a; ++b) information[a][b] += scaled * z[b];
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
