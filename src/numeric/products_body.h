// Products of tall matrices; see numeric/vector_variants.h.

// One tile of a' b, small enough to stay in registers.
template <Index kHeight, Index kWidth>
inline void add_tile(const double* a, Index a_stride, const double* b,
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
    add_tile<3, kWidth>(a.data + j * a.stride, a.stride, b, b_stride, rows,
                        out + j, out_stride);
  }
  for (; j < a.count; ++j) {
    add_tile<1, kWidth>(a.data + j * a.stride, a.stride, b, b_stride, rows,
                        out + j, out_stride);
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

inline void add_symmetric_product(const double* left, const double* right,
                                  Index rows, Index columns, Index stride,
                                  double* out, Index out_stride) {
  constexpr Index kTile = 3;
  for (Index b = 0; b < columns; b += kTile) {
    for (Index a = b; a < columns; a += kTile) {
      const double* first = left + a * stride;
      const double* second = right + b * stride;
      double* corner = out + a + b * out_stride;
      if (a + kTile <= columns) {
        add_tile<kTile, kTile>(first, stride, second, stride, rows, corner,
                               out_stride);
        continue;
      }
      for (Index row = 0; a + row < columns; ++row) {
        if (a > b) {
          add_tile<1, kTile>(first + row * stride, stride, second, stride, rows,
                             corner + row, out_stride);
          continue;
        }
        for (Index column = 0; column <= row; ++column) {
          add_tile<1, 1>(first + row * stride, stride, second + column * stride,
                         stride, rows, corner + row + column * out_stride, 0);
        }
      }
    }
  }
}

// Two vectors of rows of `a`, times kWidth columns of `b`.
template <Index kWidth>
inline void add_row_tile(const ColumnSpan& a, const double* b, Index b_stride,
                         Index rows, double* out, Index out_stride) {
  const Index rest = std::max(rows - kLanes, Index{0});
  const Index next = rows - rest < kLanes ? 0 : kLanes;
  Vec sums[2][kWidth] = {};
  for (Index j = 0; j < a.count; ++j) {
    const Vec upper = load(a.data + j * a.stride, rows, 0.0);
    const Vec lower = load(a.data + j * a.stride + next, rest, 0.0);
#pragma GCC unroll 4
    for (Index k = 0; k < kWidth; ++k) {
      sums[0][k] += upper * b[j + k * b_stride];
      sums[1][k] += lower * b[j + k * b_stride];
    }
  }
#pragma GCC unroll 4
  for (Index k = 0; k < kWidth; ++k) {
    double* to = out + k * out_stride;
    store(to, load(to, rows, 0.0) + sums[0][k], rows);
    store(to + next, load(to + next, rest, 0.0) + sums[1][k], rest);
  }
}

template <Index kWidth>
inline void add_row_strip(const ColumnSpan& a, const double* b, Index b_stride,
                          Index rows, double* out, Index out_stride) {
  for (Index i = 0; i < rows; i += 2 * kLanes) {
    add_row_tile<kWidth>({a.data + i, a.stride, a.count}, b, b_stride, rows - i,
                         out + i, out_stride);
  }
}

inline void add_row_product(const ColumnSpan& a, const ColumnSpan& b,
                            Index rows, double* out, Index out_stride) {
  Index k = 0;
  for (; k + 4 <= b.count; k += 4) {
    add_row_strip<4>(a, b.data + k * b.stride, b.stride, rows,
                     out + k * out_stride, out_stride);
  }
  for (; k < b.count; ++k) {
    add_row_strip<1>(a, b.data + k * b.stride, b.stride, rows,
                     out + k * out_stride, out_stride);
  }
}
