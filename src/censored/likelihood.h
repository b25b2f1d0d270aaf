// The likelihood of a density ratio model for censored samples.
//
// Group k puts mass w_kj = exp(phi_j + z_j' theta_k) on event point j, and
// exp(gamma_k) on the atom. The log-likelihood subtracts n_k sum_j w_kj, as a
// Poisson one would, so the masses sum to 1 at its maximum with no constraint.
// The vector `theta` holds (theta_k, gamma_k) for every group, the reference
// too; a `Space` keeps the reference's theta_k at 0.
#ifndef TILTLIK_CENSORED_LIKELIHOOD_H_
#define TILTLIK_CENSORED_LIKELIHOOD_H_

#include "censored/cells.h"
#include "censored/chain.h"
#include "numeric/smoothing.h"

namespace tiltlik::censored {

struct Model {
  Cells cells;
  Matrix terms;  // z, with a column for each event point. Its first row is 1.
  // For the smooth tilt. The value, score and information include its penalty.
  Vector precision = {};

  [[nodiscard]] Index width() const { return terms.rows() + 1; }
  [[nodiscard]] GroupRidge ridge() const {
    return {precision, width(), cells.groups()};
  }
};

// The masses and the log-likelihood at some parameters.
struct State {
  Vector phi;
  Vector theta;
  Matrix masses;
  Matrix tails;  // Each point's mass, plus that of all later ones.
  double value = 0;

  void evaluate(const Model& model);
};

// The score and the observed information, with phi eliminated.
struct Information {
  Chain chain;       // The factor R of phi's own information.
  Matrix cross;      // R^-1 times the mixed information; a row for each theta.
  Matrix phi_score;  // R^-1 times phi's score, as one row.
  Vector score;      // That of the profile likelihood of theta,
  Matrix profile;    // and its information.

  void evaluate(const Model& model, const State& state);
};

}  // namespace tiltlik::censored

#endif  // TILTLIK_CENSORED_LIKELIHOOD_H_
