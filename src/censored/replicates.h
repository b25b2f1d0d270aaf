// Ratio statistics of resampled censored data.
#ifndef TILTLIK_CENSORED_REPLICATES_H_
#define TILTLIK_CENSORED_REPLICATES_H_

#include "censored/newton.h"
#include "numeric/random.h"

namespace tiltlik::censored {

// With `masses`, a row for each group, each row's time is drawn from them and
// its censoring from its own group's product limit for censoring (Efron 1981).
// If they are empty, the rows' groups are permuted. The statistic compares
// `full` with `restricted`, or if that is null with equal groups. A replicate
// that cannot be fitted gives NaN. Counts must be whole. With `shortest`, each
// replicate moves the horizon to the end of its shortest follow-up, as the
// default does for the data.
Vector replicate_statistics(const Model& model, const Matrix& masses,
                            const Space& full, const Space* restricted,
                            bool shortest, const Control& control,
                            const Chunk& chunk);

}  // namespace tiltlik::censored

#endif  // TILTLIK_CENSORED_REPLICATES_H_
