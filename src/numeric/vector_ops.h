// Arithmetic on TILTLIK_LANES doubles at once. It has no include guard:
// numeric/vector_variants.h includes it once for each instruction set.
#ifndef TILTLIK_INLINE
#define TILTLIK_INLINE inline __attribute__((always_inline))
#endif

inline constexpr Index kLanes = TILTLIK_LANES;
using Vec = double __attribute__((vector_size(8 * kLanes)));
using Bits = std::uint64_t __attribute__((vector_size(8 * kLanes)));
using Ints = std::int32_t __attribute__((vector_size(4 * kLanes)));

TILTLIK_INLINE Vec broadcast(double x) { return x - Vec{}; }

TILTLIK_INLINE Vec load(const double* from) {
  Vec x;
  std::memcpy(&x, from, sizeof x);
  return x;
}

TILTLIK_INLINE Vec load(const int* from) {
  Ints x;
  std::memcpy(&x, from, sizeof x);
  return __builtin_convertvector(x, Vec);
}

// The first `count` values, then `fill`.
template <typename Number>
TILTLIK_INLINE Vec load(const Number* from, Index count, double fill) {
  if (count >= kLanes) return load(from);
#if TILTLIK_LANES == 8
  const auto mask = static_cast<__mmask8>((1U << count) - 1);
  if constexpr (sizeof(Number) == 8) {
    return _mm512_mask_loadu_pd(broadcast(fill), mask, from);
  } else {
    const __m512i wide = _mm512_maskz_loadu_epi32(mask, from);
    __m256i narrow;
    std::memcpy(&narrow, &wide, sizeof narrow);
    return _mm512_mask_cvtepi32_pd(broadcast(fill), mask, narrow);
  }
#else
  Vec x = broadcast(fill);
  for (Index lane = 0; lane < count; ++lane) x[lane] = from[lane];
  return x;
#endif
}

TILTLIK_INLINE void store(double* to, Vec x) { std::memcpy(to, &x, sizeof x); }

// Stores the first `count` lanes.
TILTLIK_INLINE void store(double* to, Vec x, Index count) {
  if (count >= kLanes) return store(to, x);
  for (Index lane = 0; lane < count; ++lane) to[lane] = x[lane];
}

TILTLIK_INLINE double sum(Vec x) {
#if TILTLIK_LANES == 8
  return ((x[0] + x[4]) + (x[2] + x[6])) + ((x[1] + x[5]) + (x[3] + x[7]));
#elif TILTLIK_LANES == 4
  return (x[0] + x[2]) + (x[1] + x[3]);
#else
  return x[0] + x[1];
#endif
}

// Both return b where either value is NaN. Against a constant, GCC would
// compare and blend, which is slow under AVX2.
#if TILTLIK_LANES == 4
TILTLIK_INLINE Vec vmax(Vec a, Vec b) { return _mm256_max_pd(a, b); }
TILTLIK_INLINE Vec vmin(Vec a, Vec b) { return _mm256_min_pd(a, b); }
#else
TILTLIK_INLINE Vec vmax(Vec a, Vec b) { return a > b ? a : b; }
TILTLIK_INLINE Vec vmin(Vec a, Vec b) { return a < b ? a : b; }
#endif

TILTLIK_INLINE Bits as_bits(Vec x) { return reinterpret_cast<Bits>(x); }
TILTLIK_INLINE Vec as_vec(Bits x) { return reinterpret_cast<Vec>(x); }
TILTLIK_INLINE Vec vabs(Vec x) { return as_vec(as_bits(x) << 1 >> 1); }

TILTLIK_INLINE double largest(Vec x) {
  double result = x[0];
  for (Index lane = 1; lane < kLanes; ++lane) {
    if (x[lane] > result) result = x[lane];
  }
  return result;
}

inline constexpr double kLog2E = 1.4426950408889634;

// log(2) in two parts; the first times an exponent is exact.
inline constexpr double kLog2High = 0x1.62e42feep-1;
inline constexpr double kLog2Low = 0x1.a39ef35793c76p-33;

// exp(x) to a relative 5e-16. Below -708 it is 0, as subnormals are slow.
TILTLIK_INLINE Vec vexp(Vec x) {
  constexpr double kRounder = 0x1.8p52;
  const Vec clamped = vmin(broadcast(710.0), vmax(broadcast(-708.0), x));
  const Vec rounded = clamped * kLog2E + kRounder;
  const Vec power = rounded - kRounder;
  const Vec r = clamped - power * kLog2High - power * kLog2Low;
  // The Taylor series on |r| <= log(2) / 2, in pairs to shorten the chain.
  const Vec r2 = r * r;
  const Vec r4 = r2 * r2;
  const Vec low = (r * (1.0 / 6) + 0.5) + r2 * (r * (1.0 / 120) + 1.0 / 24);
  const Vec middle =
      (r * (1.0 / 5040) + 1.0 / 720) + r2 * (r * (1.0 / 362880) + 1.0 / 40320);
  const Vec high = (r * (1.0 / 39916800) + 1.0 / 3628800) +
                   r2 * (r * (1.0 / 6227020800) + 1.0 / 479001600);
  const Vec series = r + r2 * (low + r4 * (middle + r4 * high));
  // Scale by 2^(power - 1) and by 2, so that the top binade is reached.
  const Vec half_scale = as_vec((as_bits(rounded) + 1022) << 52);
  return x < -708.0 ? Vec{} : (series * 2.0 + 2.0) * half_scale;
}

// Replaces each x by 2^x, to a relative 5e-16, for x from -1023 (which gives 0)
// to 1023. It is quicker than vexp() where x is rounded already, so that a
// change of base costs nothing. The vectors go through each stage together,
// since one alone would wait on its own chain.
template <Index kWays>
TILTLIK_INLINE void vexp2(Vec (&x)[kWays]) {
  constexpr double kRounder = 0x1.8p52 + 1023;
  // 2^r for |r| <= 1 / 2, interpolated at Chebyshev nodes, highest power first.
  constexpr double kSeries[] = {
      4.454960598443769e-10, 7.072585949269223e-09,  1.0178062445844005e-07,
      1.321544258792169e-06, 1.5252733829836123e-05, 0.0001540353044173605,
      0.0013333558146416936, 0.009618129107606888,   0.0555041086648216,
      0.24022650695910097,   0.6931471805599453,     1.0};
  Vec rest[kWays];
  Vec series[kWays];
#pragma GCC unroll 8
  for (Index w = 0; w < kWays; ++w) {
    const Vec rounded = x[w] + kRounder;
    rest[w] = x[w] - (rounded - kRounder);
    series[w] = broadcast(kSeries[0]);
    x[w] = as_vec(as_bits(rounded) << 52);
  }
#pragma GCC unroll 11
  for (Index k = 1; k <= 11; ++k) {
#pragma GCC unroll 8
    for (Index w = 0; w < kWays; ++w) {
      series[w] = series[w] * rest[w] + kSeries[k];
    }
  }
#pragma GCC unroll 8
  for (Index w = 0; w < kWays; ++w) x[w] *= series[w];
}

// log(x) to a relative 5e-16, for positive, finite, normal x only.
TILTLIK_INLINE Vec vlog(Vec x) {
  constexpr std::uint64_t kRootHalf = 0x3fe6a09e667f3bcdULL;
  constexpr std::uint64_t kOne = 0x3ff0000000000000ULL;
  // x = 2^power m, with m between sqrt(1/2) and sqrt(2).
  const Bits moved = as_bits(x) + (kOne - kRootHalf);
  const Vec power =
      as_vec((moved >> 52) | 0x4330000000000000ULL) - (0x1p52 + 1023);
  const Vec f = as_vec((moved & 0x000fffffffffffffULL) + kRootHalf) - 1.0;
  // log(1 + f) = 2 atanh(s) = f - s (f - series), with s = f / (2 + f).
  const Vec s = f / (f + 2.0);
  const Vec t = s * s;
  const Vec t2 = t * t;
  const Vec t4 = t2 * t2;
  const Vec low = (t * (2.0 / 5) + 2.0 / 3) + t2 * (t * (2.0 / 9) + 2.0 / 7);
  const Vec middle =
      (t * (2.0 / 13) + 2.0 / 11) + t2 * (t * (2.0 / 17) + 2.0 / 15);
  const Vec high = t * (2.0 / 21) + 2.0 / 19;
  const Vec series = t * (low + t4 * (middle + t4 * high));
  return power * kLog2High + (f - (s * (f - series) - power * kLog2Low));
}
