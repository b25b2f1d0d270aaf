// The quasi-likelihood score of one observation, in its linear predictor.
#ifndef TILTLIK_ELR_SCORE_H_
#define TILTLIK_ELR_SCORE_H_

#include <cstdint>

#include "numeric/types.h"

namespace tiltlik::elr {

// In the order of `elr_links` in R.
enum class Link : std::uint8_t {
  kPower,
  kLog,
  kLogit,
  kProbit,
  kCauchit,
  kCloglog
};

struct Family {
  Link link;
  double link_power;  // For kPower, eta = mu^link_power.
  bool binomial;      // V = mu (1 - mu), or else mu^variance_power.
  double variance_power;
};

// Has it the identity link and a constant variance?
inline bool is_linear(const Family& family) {
  return family.link == Link::kPower && family.link_power == 1 &&
         family.variance_power == 0;
}

// Sets (y - mu) mu' / V(mu) and its first two derivatives in eta. False if a
// mean is outside the family's range.
bool quasi_scores(const Family& family, const double* y, const double* eta,
                  Index size, double* score, double* first, double* second);

}  // namespace tiltlik::elr

#endif  // TILTLIK_ELR_SCORE_H_
