// Separation: directions along which the coefficients can grow without end, at
// no cost in likelihood.
//
// With a link, they move only means that are heading for a limit of the link.
// Without one, they keep the rows' tilts in the order of their responses.
#ifndef TILTLIK_GLM_SEPARATION_H_
#define TILTLIK_GLM_SEPARATION_H_

#include "glm/likelihood.h"

namespace tiltlik::glm {

struct Separation {
  Vector direction;  // Moves as many rows as any does; empty if there is none.
  Matrix unknown;    // Orthonormal directions that the other rows do not see.

  bool found() const { return direction.size() > 0; }
};

// The likelihood has been evaluated, under the user's `barrier`, within about
// `slack` of its supremum. That spares most fits the search for a direction.
Separation find_separation(const Likelihood& likelihood, const Vector& point,
                           const Barrier& barrier, double slack);

// Can contrast'coefficients rise without bound from a separated maximum?
bool can_diverge(const Likelihood& likelihood, const Barrier& barrier,
                 const Vector& contrast);

// Without a link: moves the coefficients along `direction`, and the log masses
// with them, until the masses that it takes from the rows have vanished.
void push_apart(const Model& model, const Vector& direction, Vector& point);

}  // namespace tiltlik::glm

#endif  // TILTLIK_GLM_SEPARATION_H_
