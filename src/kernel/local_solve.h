// One point's weighted least-squares problem, from its moments.
#ifndef TILTLIK_KERNEL_LOCAL_SOLVE_H_
#define TILTLIK_KERNEL_LOCAL_SOLVE_H_

#include "kernel/table.h"

namespace tiltlik::kernel {

// With z = (1, u), the moments are the weighted sums S of z_a z_b for b <= a,
// row by row, and then s of y z_a.
using Moments =
    std::array<double, (kMaxDimensions + 1) * (kMaxDimensions + 4) / 2>;
using Coefficients = std::array<double, kMaxDimensions + 1>;

inline Index triangle(Index a, Index b) {
  return a >= b ? a * (a + 1) / 2 + b : b * (b + 1) / 2 + a;
}

inline Index response_slot(Index slopes) { return triangle(slopes + 1, 0); }
inline Index moment_count(Index slopes) {
  return response_slot(slopes) + slopes + 1;
}

struct LocalSolution {
  Coefficients coefficients{};  // S^-1 s
  Coefficients lever{};         // The first column of S^-1.
  bool full_rank = true;
};

// Solves by S = L D L'. A slope that the weighted rows cannot determine, within
// the rounding of moments taken about `origin`, is set to 0.
inline LocalSolution solve_local(const Moments& moments, Index slopes,
                                 const Point& origin = {}) {
  LocalSolution solution;
  Moments factor;
  Coefficients inverse;
  solution.lever[0] = 1;
  for (Index a = 0; a <= slopes; ++a) {
    double pivot = moments[triangle(a, a)];
    double response = moments[response_slot(slopes) + a];
    for (Index b = 0; b < a; ++b) {
      double entry = moments[triangle(a, b)];
      for (Index c = 0; c < b; ++c) {
        entry -= factor[triangle(a, c)] * factor[triangle(b, c)] * inverse[c];
      }
      factor[triangle(a, b)] = entry;
      const double multiplier = entry * inverse[b];
      pivot -= multiplier * entry;
      response -= multiplier * solution.coefficients[b];
      solution.lever[a] -= multiplier * solution.lever[b];
    }
    const double offset = a > 0 ? origin[a - 1] : 0;
    const bool determined =
        pivot > 1e-10 * moments[triangle(a, a)] +
                    moments[0] * (1e-8 * offset * offset + 1e-200);
    inverse[a] = determined ? 1 / pivot : a > 0 ? 0 : kNotANumber;
    solution.full_rank = solution.full_rank && determined;
    solution.coefficients[a] = response;
  }
  for (Index a = slopes; a >= 0; --a) {
    for (Index b = a + 1; b <= slopes; ++b) {
      solution.coefficients[a] -=
          factor[triangle(b, a)] * solution.coefficients[b];
      solution.lever[a] -= factor[triangle(b, a)] * solution.lever[b];
    }
    solution.coefficients[a] *= inverse[a];
    solution.lever[a] *= inverse[a];
  }
  return solution;
}

}  // namespace tiltlik::kernel

#endif  // TILTLIK_KERNEL_LOCAL_SOLVE_H_
