// The product a' b of two tall matrices; see numeric/vector_variants.h.

// One tile of the product, small enough to stay in registers.
template <Index kHeight, Index kWidth>
inline void add_product_tile(const double* a, Index a_stride, const double* b,
                             Index b_stride, Index rows, double* out,
                             Index out_stride) {
  Vec sums[kHeight][kWidth] = {};
  for (Index i = 0; i < rows; i += kLanes) {
    Vec held[kWidth];
#pragma GCC unroll 4
    for (Index k = 0; k < kWidth; ++k) {
      held[k] = load(b + k * b_stride + i, rows - i, 0.0);
    }
#pragma GCC unroll 4
    for (Index j = 0; j < kHeight; ++j) {
      const Vec value = load(a + j * a_stride + i, rows - i, 0.0);
#pragma GCC unroll 4
      for (Index k = 0; k < kWidth; ++k) sums[j][k] += value * held[k];
    }
  }
#pragma GCC unroll 4
  for (Index j = 0; j < kHeight; ++j) {
#pragma GCC unroll 4
    for (Index k = 0; k < kWidth; ++k) {
      out[j + k * out_stride] += sum(sums[j][k]);
    }
  }
}

// All of `a` against kWidth columns of `b`.
template <Index kWidth>
inline void add_product_strip(const ColumnSpan& a, const double* b,
                              Index b_stride, Index rows, double* out,
                              Index out_stride) {
  Index j = 0;
  for (; j + 3 <= a.count; j += 3) {
    add_product_tile<3, kWidth>(a.data + j * a.stride, a.stride, b, b_stride,
                                rows, out + j, out_stride);
  }
  for (; j < a.count; ++j) {
    add_product_tile<1, kWidth>(a.data + j * a.stride, a.stride, b, b_stride,
                                rows, out + j, out_stride);
  }
}

inline void add_panel_product(const ColumnSpan& a, const ColumnSpan& b,
                              Index rows, double* out, Index out_stride) {
  Index k = 0;
  for (; k + 3 <= b.count; k += 3) {
    add_product_strip<3>(a, b.data + k * b.stride, b.stride, rows,
                         out + k * out_stride, out_stride);
  }
  for (; k < b.count; ++k) {
    add_product_strip<1>(a, b.data + k * b.stride, b.stride, rows,
                         out + k * out_stride, out_stride);
  }
}
