// Types that every family shares.
#ifndef TILTLIK_NUMERIC_TYPES_H_
#define TILTLIK_NUMERIC_TYPES_H_

#include <cstddef>
#include <cstdint>
#include <limits>

namespace tiltlik {

using Index = std::ptrdiff_t;

inline constexpr double kInfinity = std::numeric_limits<double>::infinity();
inline constexpr double kNotANumber = std::numeric_limits<double>::quiet_NaN();

enum class Status : std::uint8_t {
  kConverged,
  kSeparated,
  kBoundary,
  kInfeasible,
  kNotConverged
};

inline const char* status_name(Status status) {
  constexpr const char* kNames[] = {"converged", "separated", "boundary",
                                    "infeasible", "not_converged"};
  return kNames[static_cast<int>(status)];
}

// The numerical settings of tilt_control().
struct Control {
  double tolerance = 1e-8;
  int max_iterations = 200;
  int threads = 1;
};

}  // namespace tiltlik

#endif  // TILTLIK_NUMERIC_TYPES_H_
