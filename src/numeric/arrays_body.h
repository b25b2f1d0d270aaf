// The loops behind numeric/arrays.h; see numeric/vector_variants.h.
#include "numeric/products_body.h"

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
