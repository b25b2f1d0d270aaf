// A dense support, condensed so that every panel of laws.h has few points.
//
// Over a short run of points, each sum that a law needs is of the mass times a
// function that a polynomial matches to rounding. So the run is replaced by
// Chebyshev nodes, whose masses give the same sums of polynomials.
#ifndef TILTLIK_GLM_NODES_H_
#define TILTLIK_GLM_NODES_H_

#include <vector>

#include "glm/laws.h"

namespace tiltlik::glm {

class Nodes {
 public:
  // `points` outlives this object. If they are few, they are their own nodes.
  Nodes(const Values& points, int threads);
  Nodes(const Nodes&) = delete;
  Nodes& operator=(const Nodes&) = delete;

  // What `laws` below must be built on.
  const Values& support() const { return runs_.empty() ? points_ : nodes_; }

  // These three are those of `laws`, with values for the points.
  bool solve(Laws& laws, const double* log_mass, const double* keys, Index rows,
             Key key);
  void expect(const Laws& laws, const double* values, Quadratics& out);
  void spread(const Laws& laws, Quadratics& terms, double* out);

  static constexpr Index kNodes = 8;
  using Weights = std::array<double, kNodes>;

 private:
  struct Run {
    Index first;
    Points points;  // From -1 to 1.
    bool condensed = false;
    Index first_node = 0;
    double top = 0;  // The largest log mass.
    Weights mass{};  // Of its nodes, over exp(top).
  };

  template <typename Work>
  void for_runs(const Work& work);
  Weights node_sums(const Run& run, const double* values) const;
  double condense(const double* log_mass, double steepest);

  const Values& points_;
  int threads_;
  std::vector<Run> runs_;
  Values mass_;  // Of the points of condensed runs, over exp(top).
  Values nodes_;
  Values values_;  // One for each node.
  double steepest_ = 0;
};

}  // namespace tiltlik::glm

#endif  // TILTLIK_GLM_NODES_H_
