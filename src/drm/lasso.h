// Proximal Newton ascent of the likelihood less sum_j strength_j |theta_j|.
#ifndef TILTLIK_DRM_LASSO_H_
#define TILTLIK_DRM_LASSO_H_

#include "drm/newton.h"

namespace tiltlik::drm {

// Starts at fit.theta, where fit.at must be current, though its information may
// be approximate. It is so at the end too: it costs far more than the score, so
// it is recomputed only when convergence slows. An infinite strength holds a
// parameter at 0.
void maximise_lasso(Likelihood& likelihood, const Vector& strength,
                    const Control& control, Fit& fit);

}  // namespace tiltlik::drm

#endif  // TILTLIK_DRM_LASSO_H_
