// The loops behind elr/sums.h; see numeric/vector_variants.h.

// Running sums of the continued logarithm, and its derivatives at some rows.
struct DualTerms {
  Vec value;
  Vec low;
  Vec high;
  Vec slope;
  Vec curvature;
};

TILTLIK_INLINE void add_dual_terms(Vec product, Vec count, double share,
                                   DualTerms& terms) {
  const Vec used = count > 0.0 ? product : Vec{};
  const Vec argument = used + 1.0;
  const Vec knot = vmax(argument, count * share);
  const Vec inverse = 1.0 / knot;
  const Vec below = (argument - knot) * inverse;
  terms.value += count * (vlog(knot) + below * (1.0 - 0.5 * below));
  terms.low = vmin(used, terms.low);
  terms.high = vmax(used, terms.high);
  terms.slope = count * inverse * (1.0 - below);
  terms.curvature = count * inverse * inverse;
}

// Few equations: every sum stays in a register.
template <Index kWidth>
inline elr::Sums add_narrow_sums(const elr::Rows& rows, const double* lambda,
                                 double* derivatives) {
  const double share = 1.0 / rows.total;
  DualTerms terms = {};
  Vec sums[kWidth][kWidth + 1] = {};
  for (Index i = 0; i < rows.size; i += kLanes) {
    Vec z[kWidth];
    Vec product = {};
#pragma GCC unroll 8
    for (Index j = 0; j < kWidth; ++j) {
      z[j] = load(rows.values + j * rows.stride + i, rows.size - i, 0.0);
      product += z[j] * lambda[j];
    }
    const Vec count = load(rows.counts + i, rows.size - i, 0.0);
    add_dual_terms(product, count, share, terms);
#pragma GCC unroll 8
    for (Index j = 0; j < kWidth; ++j) {
      const Vec scaled = z[j] * terms.curvature;
      sums[j][0] += z[j] * terms.slope;
#pragma GCC unroll 8
      for (Index k = 0; k <= j; ++k) sums[j][k + 1] += scaled * z[k];
    }
  }
  for (Index j = 0; j < kWidth; ++j) {
    for (Index k = 0; k <= j + 1; ++k) {
      derivatives[j + k * kWidth] += sum(sums[j][k]);
    }
  }
  return {sum(terms.value), -largest(-terms.low), largest(terms.high)};
}

// Any number of equations, a panel of rows at a time.
inline elr::Sums add_wide_sums(const elr::Rows& rows, const double* lambda,
                               double* derivatives) {
  constexpr Index kPanel = 128;
  const Index width = rows.width;
  const double share = 1.0 / rows.total;
  const Index stride = std::min(kPanel, rows.size + kLanes);
  std::vector<double> buffer(width * (2 * stride + kLanes));
  double* plain = buffer.data();
  double* scaled = plain + width * stride;
  double* gradient = scaled + width * stride;
  DualTerms terms = {};
  for (Index first = 0; first < rows.size; first += kPanel) {
    const Index size = std::min(kPanel, rows.size - first);
    for (Index i = 0; i < size; i += kLanes) {
      Vec product = {};
      for (Index j = 0; j < width; ++j) {
        const Vec z =
            load(rows.values + j * rows.stride + first + i, size - i, 0.0);
        store(plain + j * stride + i, z);
        product += z * lambda[j];
      }
      const Vec count = load(rows.counts + first + i, size - i, 0.0);
      add_dual_terms(product, count, share, terms);
      for (Index j = 0; j < width; ++j) {
        const Vec z = load(plain + j * stride + i);
        double* slot = gradient + j * kLanes;
        store(scaled + j * stride + i, z * terms.curvature);
        store(slot, load(slot) + z * terms.slope);
      }
    }
    ::tiltlik::add_symmetric_product(plain, scaled, size, width, stride,
                                     derivatives + width, width);
  }
  for (Index j = 0; j < width; ++j) {
    derivatives[j] += sum(load(gradient + j * kLanes));
  }
  return {sum(terms.value), -largest(-terms.low), largest(terms.high)};
}

inline elr::Sums dual_sums(const elr::Rows& rows, const double* lambda,
                           double* derivatives) {
  switch (rows.width) {
    case 1:
      return add_narrow_sums<1>(rows, lambda, derivatives);
    case 2:
      return add_narrow_sums<2>(rows, lambda, derivatives);
    case 3:
      return add_narrow_sums<3>(rows, lambda, derivatives);
    case 4:
      return add_narrow_sums<4>(rows, lambda, derivatives);
    case 5:
      return add_narrow_sums<5>(rows, lambda, derivatives);
    default:
      return add_wide_sums(rows, lambda, derivatives);
  }
}
