#include "censored/replicates.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <vector>

#include "numeric/parallel.h"

namespace tiltlik::censored {
namespace {

std::vector<double> running_sums(const Vector& masses) {
  std::vector<double> sums(masses.size());
  std::partial_sum(masses.data(), masses.data() + masses.size(), sums.begin());
  return sums;
}

Cells permuted_cells(const Cells& cells, Stream& stream) {
  std::vector<Index> labels;
  const Vector sizes = cells.sizes();
  for (Index k = 0; k < cells.groups(); ++k) {
    labels.insert(labels.end(), std::llround(sizes[k]), k);
  }
  stream.shuffle(labels.data(), static_cast<Index>(labels.size()));
  Cells drawn(cells.groups(), cells.atom() + 1);
  auto label = labels.begin();
  const auto deal = [&](const Matrix& from, Matrix& to) {
    for (Index j = 0; j <= cells.atom(); ++j) {
      for (auto left = std::llround(from.col(j).sum()); left > 0; --left) {
        to(*label++, j) += 1;
      }
    }
  };
  deal(cells.exact, drawn.exact);
  deal(cells.censored, drawn.censored);
  return drawn;
}

Cells bootstrap_cells(const Cells& cells, const Matrix& masses,
                      Stream& stream) {
  const Vector sizes = cells.sizes();
  Cells drawn(cells.groups(), cells.atom() + 1);
  for (Index k = 0; k < cells.groups(); ++k) {
    const auto times = running_sums(masses.row(k));
    const auto limits = running_sums(censoring_masses(cells, k));
    for (auto left = std::llround(sizes[k]); left > 0; --left) {
      const Index time = stream.pick(times);
      const Index limit = stream.pick(limits);
      if (time < limit || limit == cells.atom()) {
        drawn.exact(k, time) += 1;
      } else {
        drawn.censored(k, limit) += 1;
      }
    }
  }
  return drawn;
}

// The first point that some group's follow-up no longer tells from later ones.
// With `any`, a follow-up that ends in an event counts too.
Index shortest_follow_up(const Cells& cells, bool any) {
  Index horizon = cells.atom();
  for (Index k = 0; k < cells.groups(); ++k) {
    Index last = cells.atom();
    while (last > 0 && cells.exact(k, last) + cells.censored(k, last) == 0) {
      --last;
    }
    if (any || cells.exact(k, last) == 0) horizon = std::min(horizon, last);
  }
  return horizon;
}

// The model for drawn counts, on the points at which they have events.
Model drawn_model(const Cells& drawn, const Matrix& terms, Index horizon) {
  const Index atom =
      (drawn.exact.leftCols(horizon).colwise().sum().array() > 0).count();
  Model model{Cells(drawn.groups(), atom + 1), Matrix(terms.rows(), atom)};
  Index next = 0;
  for (Index j = 0; j <= drawn.atom(); ++j) {
    (next < atom ? model.cells.censored : model.cells.exact).col(next) +=
        drawn.censored.col(j);
    model.cells.exact.col(next) += drawn.exact.col(j);
    if (next < atom && drawn.exact.col(j).sum() > 0) {
      model.terms.col(next++) = terms.col(j);
    }
  }
  return model;
}

double maximum_value(const Solution& solution) {
  return solution.status == Status::kNotConverged ? kNotANumber
                                                  : solution.state.value;
}

}  // namespace

Vector replicate_statistics(const Model& model, const Matrix& masses,
                            const Space& full, const Space* restricted,
                            bool shortest, const Control& control,
                            const Chunk& chunk) {
  Vector statistics = Vector::Zero(chunk.count);
  parallel_for(chunk.count, control.threads, [&](Index b, int) {
    Stream stream = chunk.stream(b);
    const Cells cells = masses.size() == 0
                            ? permuted_cells(model.cells, stream)
                            : bootstrap_cells(model.cells, masses, stream);
    Model drawn =
        drawn_model(cells, model.terms, shortest_follow_up(cells, shortest));
    drawn.precision = model.precision;
    if (drawn.cells.atom() == 0) return;
    const Solution solution = maximise(drawn, full, control);
    const double gain =
        maximum_value(solution) -
        (restricted != nullptr
             ? maximum_value(maximise(drawn, *restricted, control))
             : pooled_state(drawn).value);
    statistics[b] = gain < 0 ? 0 : 2 * gain;
  });
  return statistics;
}

}  // namespace tiltlik::censored
