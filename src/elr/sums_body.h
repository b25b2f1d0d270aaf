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

// Few equations. Short loops over a panel let the processor overlap the rows,
// and keep the sums in registers.
template <Index kWidth>
inline elr::Sums add_narrow_sums(const elr::Rows& rows, const double* lambda,
                                 double* derivatives) {
  constexpr Index kPanel = kWidth == 1 ? 1 : 32;
  const double share = 1.0 / rows.total;
  DualTerms terms = {};
  Vec sums[kWidth][kWidth + 1] = {};
  Vec z[kPanel][kWidth];
  Vec products[kPanel];
  Vec slopes[kPanel];
  Vec curvatures[kPanel];
  for (Index first = 0; first < rows.size; first += kPanel * kLanes) {
    const Index left = rows.size - first;
    const Index size = std::min(kPanel, (left - 1) / kLanes + 1);
    for (Index v = 0; v < size; ++v) {
      const double* row = rows.values + first + v * kLanes;
      Vec product = {};
#pragma GCC unroll 8
      for (Index j = 0; j < kWidth; ++j) {
        z[v][j] =
            load(row + j * rows.stride, left - v * kLanes, 0.0) - rows.shift[j];
        product += z[v][j] * lambda[j];
      }
      products[v] = product;
    }
    for (Index v = 0; v < size; ++v) {
      const Vec count =
          load(rows.counts + first + v * kLanes, left - v * kLanes, 0.0);
      add_dual_terms(products[v], count, share, terms);
      slopes[v] = terms.slope;
      curvatures[v] = terms.curvature;
    }
#pragma GCC unroll 8
    for (Index j = 0; j < kWidth; ++j) {
      for (Index v = 0; v < size; ++v) {
        const Vec scaled = z[v][j] * curvatures[v];
        sums[j][0] += z[v][j] * slopes[v];
#pragma GCC unroll 8
        for (Index k = 0; k <= j; ++k) sums[j][k + 1] += scaled * z[v][k];
      }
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
            load(rows.values + j * rows.stride + first + i, size - i, 0.0) -
            rows.shift[j];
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
    if (width > 50) check_interrupt();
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

// The rows come by value, so that no store can be taken to change them.
TILTLIK_INLINE Vec combine_at(elr::Rows rows, const double* coefficients,
                              Index first) {
  Vec total = {};
  for (Index j = 0; j < rows.width; ++j) {
    const double* column = rows.values + j * rows.stride;
    total += (load(column + first, rows.size - first, 0.0) - rows.shift[j]) *
             coefficients[j];
  }
  return total;
}

inline void combine_columns(elr::Rows rows, const double* coefficients,
                            const double* base, double* out) {
  for (Index i = 0; i < rows.size; i += kLanes) {
    Vec total = combine_at(rows, coefficients, i);
    if (base != nullptr) total += load(base + i, rows.size - i, 0.0);
    store(out + i, total, rows.size - i);
  }
}

inline void weight_ratios(elr::Rows rows, const double* lambda, double* out) {
  for (Index i = 0; i < rows.size; i += kLanes) {
    const Vec count = load(rows.counts + i, rows.size - i, 0.0);
    const Vec product = count > 0.0 ? combine_at(rows, lambda, i) : Vec{};
    store(out + i, 1.0 / (product + 1.0), rows.size - i);
  }
}

inline void multiply_arrays(const double* left, const double* right, Index size,
                            double* out) {
  for (Index i = 0; i < size; i += kLanes) {
    const Index count = size - i;
    store(out + i, load(left + i, count, 0.0) * load(right + i, count, 0.0),
          count);
  }
}

template <Index kWidth>
inline void add_narrow_square(const double* const* columns,
                              const double* centre, const double* weights,
                              Index size, double* out) {
  Vec sums[kWidth][kWidth] = {};
  for (Index i = 0; i < size; i += kLanes) {
    const Vec weight = load(weights + i, size - i, 0.0);
    Vec x[kWidth];
#pragma GCC unroll 8
    for (Index j = 0; j < kWidth; ++j) {
      x[j] = load(columns[j] + i, size - i, 0.0) - centre[j];
      const Vec scaled = x[j] * weight;
#pragma GCC unroll 8
      for (Index k = 0; k <= j; ++k) sums[j][k] += scaled * x[k];
    }
  }
  for (Index j = 0; j < kWidth; ++j) {
    for (Index k = 0; k <= j; ++k) out[j + k * kWidth] += sum(sums[j][k]);
  }
}

inline void add_weighted_square(const double* const* columns,
                                const double* centre, Index width,
                                const double* weights, Index size,
                                double* out) {
  constexpr std::array kNarrow = {add_narrow_square<1>, add_narrow_square<2>,
                                  add_narrow_square<3>, add_narrow_square<4>,
                                  add_narrow_square<5>};
  if (width <= 5)
    return kNarrow[width - 1](columns, centre, weights, size, out);
  constexpr Index kPanel = 256;
  const Index stride = std::min(kPanel, size) + kLanes;
  std::vector<double> buffer(2 * width * stride);
  double* plain = buffer.data();
  double* scaled = plain + width * stride;
  for (Index first = 0; first < size; first += kPanel) {
    const Index count = std::min(kPanel, size - first);
    for (Index j = 0; j < width; ++j) {
      const double* column = columns[j] + first;
      const double middle = centre[j];
      for (Index i = 0; i < count; i += kLanes) {
        const Vec value = load(column + i, count - i, 0.0) - middle;
        store(plain + j * stride + i, value);
        store(scaled + j * stride + i,
              value * load(weights + first + i, count - i, 0.0));
      }
    }
    if (width > 50) check_interrupt();
    ::tiltlik::add_symmetric_product(plain, scaled, count, width, stride, out,
                                     width);
  }
}
