#include "glm/bootstrap.h"

#include <algorithm>
#include <utility>

#include "glm/search.h"
#include "numeric/parallel.h"

namespace tiltlik::glm {
namespace {

double ratio(const Model& full, const Model& null, double barrier,
             const Control& control) {
  Ascent restricted(null, barrier, control);
  const Summit low = search(restricted, {});
  if (low.status == Status::kInfeasible) return kInfinity;
  if (low.status == Status::kNotConverged) return kNotANumber;
  Ascent free(full, barrier, control);
  Summit high = search(free, {});
  if (high.status == Status::kNotConverged || high.objective < low.objective) {
    // The null fit is a point of the full model, so climb from it too.
    const Vector moved = restricted.likelihood.predictor - full.offset;
    high = search(free, full.project(moved) / full.response.total);
  }
  if (high.status == Status::kNotConverged) return kNotANumber;
  return std::max(0.0, 2 * (high.objective - low.objective));
}

// Can the model give every row one mean, whatever that is?
bool fits_a_constant(const Model& model) {
  const double total = model.response.total;
  const Vector level = model.project(model.response.weight) / total;
  return model.response.link == nullptr ||
         (level.squaredNorm() > 1 - 1e-10 && model.offset.isZero(1e-12));
}

}  // namespace

Vector bootstrap(const Model& full, const Model& null, const Laws& laws,
                 double barrier, const Chunk& chunk, const Control& control) {
  // The statistic for a constant response.
  const double constant = fits_a_constant(null) ? 0 : kNotANumber;
  Vector statistics(chunk.count);
  parallel_for(chunk.count, control.threads, [&](Index replicate, int) {
    Stream stream = chunk.stream(replicate);
    Values uniforms(full.rows());
    for (double& uniform : uniforms) uniform = stream.uniform();
    std::vector<int> ranks(full.rows());
    laws.invert(uniforms.data(), 1, ranks.data());
    const Response drawn(full.response.support, std::move(ranks),
                         full.response.weight, full.response.link);
    if (drawn.usable) {
      statistics[replicate] =
          ratio({drawn, full.design, full.offset},
                {drawn, null.design, null.offset}, barrier, control);
    } else {
      statistics[replicate] =
          drawn.support.size() == 1 ? constant : kNotANumber;
    }
  });
  return statistics;
}

}  // namespace tiltlik::glm
