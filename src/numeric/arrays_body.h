// The loops behind numeric/arrays.h; see numeric/vector_variants.h.

inline void exp_array(const double* x, Index size, double* out) {
  for (Index i = 0; i < size; i += kLanes) {
    store(out + i, vexp(load(x + i, size - i, 0.0)), size - i);
  }
}

inline void log_array(const double* x, Index size, double* out) {
  for (Index i = 0; i < size; i += kLanes) {
    const Vec value = load(x + i, size - i, 1.0);
    const Vec normal = vmin(vmax(value, broadcast(0x1p-1022)),
                            broadcast(0x1.fffffffffffffp1023));
    Vec result = vlog(normal);
    if (sum(value == normal ? Vec{} : broadcast(1.0)) > 0) {
      for (Index lane = 0; lane < kLanes; ++lane) {
        if (value[lane] != normal[lane]) result[lane] = std::log(value[lane]);
      }
    }
    store(out + i, result, size - i);
  }
}

inline Range array_range(const double* x, Index size) {
  Vec low = broadcast(kInfinity);
  Vec high = broadcast(-kInfinity);
  for (Index i = 0; i < size; i += kLanes) {
    const Vec value = load(x + i, size - i, kNotANumber);
    low = vmin(value, low);
    high = vmax(value, high);
  }
  return {-largest(-low), largest(high)};
}

// One tile of left' right, small enough to stay in registers.
template <Index kHeight, Index kWidth>
inline void add_tile(const double* left, const double* right, Index rows,
                     Index stride, double* out, Index out_stride) {
  Vec sums[kHeight][kWidth] = {};
  for (Index i = 0; i < rows; i += kLanes) {
    Vec held[kWidth];
#pragma GCC unroll 4
    for (Index b = 0; b < kWidth; ++b) {
      held[b] = load(right + b * stride + i, rows - i, 0.0);
    }
#pragma GCC unroll 4
    for (Index a = 0; a < kHeight; ++a) {
      const Vec value = load(left + a * stride + i, rows - i, 0.0);
#pragma GCC unroll 4
      for (Index b = 0; b < kWidth; ++b) sums[a][b] += value * held[b];
    }
  }
#pragma GCC unroll 4
  for (Index a = 0; a < kHeight; ++a) {
#pragma GCC unroll 4
    for (Index b = 0; b < kWidth; ++b) {
      out[a + b * out_stride] += sum(sums[a][b]);
    }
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
        add_tile<kTile, kTile>(first, second, rows, stride, corner, out_stride);
        continue;
      }
      for (Index row = 0; a + row < columns; ++row) {
        if (a > b) {
          add_tile<1, kTile>(first + row * stride, second, rows, stride,
                             corner + row, out_stride);
          continue;
        }
        for (Index column = 0; column <= row; ++column) {
          add_tile<1, 1>(first + row * stride, second + column * stride, rows,
                         stride, corner + row + column * out_stride, 0);
        }
      }
    }
  }
}
