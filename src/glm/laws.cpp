#include "glm/laws.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "numeric/arrays.h"
#include "numeric/parallel.h"

namespace tiltlik::glm {
namespace {

// The first term left out of a variance's series, relative to the variance.
constexpr double kRemainder = 1e-13;

// Hands out rows by increasing key. They are only bucketed, not sorted, since
// their order within a panel does not matter.
class RowQueue {
 public:
  RowQueue(const double* keys, Index rows, std::vector<int>& order)
      : keys_(keys), order_(order) {
    const Index buckets = std::min<Index>(rows / 32 + 1, 512);
    const Range range = array_range(keys, rows);
    const double width = (range.high - range.low) * (1 + 1e-9) + 1e-300;
    const double density = static_cast<double>(buckets) / width;
    const auto bucket = [&](Index i) {
      return static_cast<Index>((keys[i] - range.low) * density);
    };
    ends_.assign(buckets + 1, 0);
    highest_.assign(buckets, -kInfinity);
    for (Index i = 0; i < rows; ++i) {
      ++ends_[bucket(i) + 1];
      highest_[bucket(i)] = std::max(highest_[bucket(i)], keys[i]);
    }
    std::partial_sum(ends_.begin(), ends_.end(), ends_.begin());
    for (Index i = 0; i < rows; ++i) {
      order[ends_[bucket(i)]++] = static_cast<int>(i);
    }
  }

  Index taken() const { return taken_; }

  // The least key left; there must be one.
  double lowest() {
    while (ends_[bucket_] == taken_) ++bucket_;
    double least = kInfinity;
    for (Index k = taken_; k < ends_[bucket_]; ++k) {
      least = std::min(least, keys_[order_[k]]);
    }
    return least;
  }

  void take_up_to(double limit) {
    const Index last = static_cast<Index>(highest_.size()) - 1;
    while (bucket_ < last && highest_[bucket_] <= limit) {
      taken_ = ends_[bucket_++];
    }
    taken_ =
        std::partition(order_.begin() + taken_, order_.begin() + ends_[bucket_],
                       [&](int row) { return keys_[row] <= limit; }) -
        order_.begin();
  }

 private:
  const double* keys_;
  std::vector<int>& order_;
  std::vector<Index> ends_;
  Values highest_;
  Index bucket_ = 0;
  Index taken_ = 0;
};

Series add_series(Series sums, const Series& more) {
  for (Index k = 0; k < kTerms; ++k) sums[k] += more[k];
  return sums;
}

}  // namespace

// The even terms of each series serve both signs of the shift, as do the odd.
void Laws::Panel::find_edges() {
  double mass[2] = {};
  double moment[2] = {};
  double power = 1;
  for (Index k = 0; k + 2 < kTerms; k += 2, power *= radius * radius) {
    const double even = power * kInverseFactorials[k];
    const double odd = power * radius * kInverseFactorials[k + 1];
    mass[0] += even * moments[k];
    mass[1] += odd * moments[k + 1];
    moment[0] += even * moments[k + 1];
    moment[1] += odd * moments[k + 2];
  }
  least_mean = (moment[0] - moment[1]) / (mass[0] - mass[1]);
  greatest_mean = (moment[0] + moment[1]) / (mass[0] + mass[1]);
}

Points Laws::points(const Panel& panel) const {
  return {support_.data() + panel.window.first, panel.window.size, panel.centre,
          panel.scale};
}

// The sums of mass values x^k over the support. `values` may be null.
Series Laws::support_sums(const Panel& panel, const double* values) const {
  const auto sums = [&](Index first, Index end) {
    return power_sums(
        points(panel).part(first, end), &panel.mass[first],
        values == nullptr ? nullptr : values + panel.window.first + first);
  };
  return merge_blocks(panel.window.size, threads_, sums, add_series);
}

// The law at the tilt `at`. `origin` is near its mean, to keep logits accurate.
bool Laws::expand(const double* log_mass, double at, double origin,
                  Panel& panel) const {
  const Logits all{log_mass, support_.data(),
                   static_cast<Index>(support_.size()), at, origin};
  const double top = merge_blocks(
      all.size, threads_,
      [&](Index first, Index end) {
        return largest_logit(all.part(first, end));
      },
      [](double a, double b) { return std::max(a, b); });
  if (!std::isfinite(top)) return false;
  const Window window = find_window(all, top);
  panel.window = window;
  panel.tilt = at;
  panel.origin = origin;
  if (static_cast<Index>(panel.mass.size()) < window.size) {
    panel.mass.resize(window.size);
  }
  const Logits kept = all.part(window.first, window.first + window.size);
  const Totals totals = merge_blocks(
      kept.size, threads_,
      [&](Index first, Index end) {
        return exponentiate(kept.part(first, end), top, &panel.mass[first]);
      },
      [](const Totals& a, const Totals& b) {
        return Totals{a.mass + b.mass, a.moment + b.moment};
      });
  panel.total = totals.mass;
  panel.centre = origin + totals.moment / totals.mass;
  panel.scale = merge_blocks(
      all.size, threads_,
      [&](Index first, Index end) {
        return safe_change(all.part(first, end), top, panel.centre);
      },
      [](double a, double b) { return std::min(a, b); });
  panel.moments = support_sums(panel, nullptr);
  const double inverse = 1 / totals.mass;
  for (double& moment : panel.moments) moment *= inverse;
  constexpr Index kPower = kTerms - 4;
  const double term = panel.moments[kPower + 2] * kInverseFactorials[kPower];
  const double allowed = kRemainder * panel.moments[2];
  panel.radius = term > allowed ? std::pow(allowed / term, 1.0 / kPower) : 1;
  panel.find_edges();
  return std::isfinite(term) && panel.tilt_radius() > 0 &&
         panel.tilt_radius() < kInfinity;
}

// Finds a panel that holds the mean `target`, by guarded Newton steps on the
// logit of the mean's place in the support.
bool Laws::cover_mean(const double* log_mass, double target, double guess,
                      Panel& panel) const {
  const double bottom = support_.front();
  const double top = support_.back();
  double low = -kInfinity;
  double high = kInfinity;
  double stride = 0;
  for (int attempt = 0; attempt < 300; ++attempt) {
    if (!expand(log_mass, guess, target, panel)) return false;
    const double wanted = (target - panel.centre) * panel.scale;
    const double spread =
        panel.moments[2] - panel.moments[1] * panel.moments[1];
    const bool rise = wanted > panel.greatest_mean;
    if (!rise && wanted >= panel.least_mean) return spread > 0;
    const double sign = rise ? 1 : -1;
    (rise ? low : high) = guess + sign * panel.tilt_radius();
    const double below = panel.centre - bottom;
    const double above = top - panel.centre;
    const double step = std::abs(
        std::log((target - bottom) * above / ((top - target) * below)) *
        (below * panel.scale) * (above * panel.scale) /
        ((top - bottom) * spread));
    stride = std::max(3 * stride, 8 * panel.tilt_radius());
    guess +=
        sign * (step < stride ? std::max(step, panel.tilt_radius()) : stride);
    // Aim past the target at first, so that the panel serves the rows above.
    if (attempt == 0) guess += 0.5 * panel.tilt_radius();
    if (std::isfinite(high - low) &&
        (!(guess > low && guess < high) || attempt % 4 == 3)) {
      guess = (low + high) / 2;
    }
  }
  return false;
}

bool Laws::cover_tilt(const double* log_mass, double target, double lead,
                      double origin, Panel& panel) const {
  for (int attempt = 0;; ++attempt) {
    if (!expand(log_mass, target + lead, origin, panel)) return false;
    if (panel.tilt - target <= panel.tilt_radius()) return true;
    lead = attempt == 0 ? 0.7 * panel.tilt_radius() : 0;
    origin = panel.centre;
  }
}

// Adds a panel whose lower edge lies a little below the key `lowest`.
bool Laws::place(const double* log_mass, double lowest, Key key) {
  if (used_ == static_cast<Index>(panels_.size())) panels_.emplace_back();
  Panel& panel = panels_[used_++];
  if (used_ == 1) {
    // The last solution's first panel is a good guess.
    return key == Key::kMean
               ? cover_mean(log_mass, lowest, panel.tilt, panel)
               : cover_tilt(log_mass, lowest, 0.8 * panel.tilt_radius(),
                            support_[support_.size() / 2], panel);
  }
  const Panel& last = panels_[used_ - 2];
  const double growth =
      used_ > 2
          ? std::min(1.0, last.tilt_radius() / panels_[used_ - 3].tilt_radius())
          : 0.8;
  const double lead = 0.85 * growth * last.tilt_radius();
  return key == Key::kMean
             ? cover_mean(log_mass, lowest,
                          last.tilt + last.tilt_radius() + lead, panel)
             : cover_tilt(log_mass, lowest, lead, last.centre, panel);
}

bool Laws::fill_rows(const Panel& panel, Index first, Index end,
                     const double* keys, Key key) {
  const bool by_mean = key == Key::kMean;
  for (Index k = first; k < end; ++k) {
    if (by_mean) {
      mean[k] = keys[order[k]];
      offset_[k] = (mean[k] - panel.centre) * panel.scale;
    } else {
      shift_[k] = (keys[order[k]] - panel.tilt) / panel.scale;
    }
  }
  if (!complete_rows(panel.moments, panel.radius, by_mean,
                     {end - first, &shift_[first], &offset_[first],
                      &total_[first], &variance[first], &third[first]})) {
    return false;
  }
  log_array(&total_[first], end - first, &level[first]);
  const double unit = 1 / panel.scale;
  const double log_total = panel.window.top + std::log(panel.total);
  for (Index k = first; k < end; ++k) {
    if (!by_mean) mean[k] = panel.centre + offset_[k] * unit;
    const double change = shift_[k] * panel.scale;
    tilt[k] = panel.tilt + change;
    level[k] = change * (mean[k] - panel.centre) +
               panel.tilt * (mean[k] - panel.origin) - log_total - level[k];
    variance[k] = std::max(variance[k], 0.0) * unit * unit;
    third[k] *= unit * unit * unit;
  }
  return true;
}

bool Laws::solve(const double* log_mass, const double* keys, Index rows,
                 Key key) {
  order.resize(rows);
  for (Values* values :
       {&tilt, &mean, &level, &variance, &third, &shift_, &offset_, &total_}) {
    values->resize(rows);
  }
  used_ = 0;
  if (rows == 0) return true;
  for (RowQueue queue(keys, rows, order); queue.taken() < rows;) {
    const double lowest = queue.lowest();
    if (!place(log_mass, lowest, key)) {
      panels_.clear();
      used_ = 0;
      return false;
    }
    Panel& panel = panels_[used_ - 1];
    double limit = panel.tilt + panel.tilt_radius();
    if (key == Key::kMean) {
      const double edge = panel.greatest_mean;
      limit = panel.centre + edge / panel.scale;
      if ((limit - panel.centre) * panel.scale > edge) {
        limit = std::nextafter(limit, -kInfinity);
      }
    }
    panel.first_row = queue.taken();
    queue.take_up_to(std::max(limit, lowest));
    panel.rows = queue.taken() - panel.first_row;
    const auto failures = [&](Index first, Index end) {
      const Index base = panel.first_row;
      return fill_rows(panel, base + first, base + end, keys, key) ? 0 : 1;
    };
    if (merge_blocks(panel.rows, threads_, failures) > 0) return false;
  }
  return true;
}

void Laws::expect(const double* values, Quadratics& out) const {
  for (Values& column : out) column.resize(order.size());
  for (Index p = 0; p < used_; ++p) {
    const Panel& panel = panels_[p];
    const Series sums = support_sums(panel, values);
    const double unit = 1 / panel.scale;
    for_blocks(panel.rows, threads_, [&](Index first, Index end) {
      first += panel.first_row;
      end += panel.first_row;
      for (Index power = 0; power < 3; ++power) {
        apply_polynomial({&shift_[first], end - first},
                         derivative_series(sums, power), nullptr,
                         &out[power][first]);
      }
      for (Index k = first; k < end; ++k) {
        const double inverse = 1 / (total_[k] * panel.total);
        const double centred = out[1][k] - offset_[k] * out[0][k];
        out[2][k] = (out[2][k] - offset_[k] * (out[1][k] + centred)) * inverse *
                    unit * unit;
        out[1][k] = centred * inverse * unit;
        out[0][k] *= inverse;
      }
    });
  }
}

void Laws::spread(Quadratics& terms, double* out) const {
  for (Index p = 0; p < used_; ++p) {
    const Panel& panel = panels_[p];
    const double unit = 1 / panel.scale;
    const auto polynomial = [&](Index first, Index end) {
      first += panel.first_row;
      end += panel.first_row;
      // From powers of s - mean to powers of x.
      for (Index k = first; k < end; ++k) {
        const double inverse = 1 / (total_[k] * panel.total);
        const double square = terms[2][k] * inverse * unit * unit;
        const double linear =
            terms[1][k] * inverse * unit - offset_[k] * square;
        terms[0][k] = terms[0][k] * inverse - offset_[k] * linear;
        terms[1][k] = linear - offset_[k] * square;
        terms[2][k] = square;
      }
      Series coefficients{};
      for (Index power = 0; power < 3; ++power) {
        const Series sums = power_sums({&shift_[first], end - first},
                                       &terms[power][first], nullptr);
        for (Index k = 0; k + power < kTerms; ++k) {
          coefficients[k + power] += sums[k] * kInverseFactorials[k];
        }
      }
      return coefficients;
    };
    const Series coefficients =
        merge_blocks(panel.rows, threads_, polynomial, add_series);
    for_blocks(panel.window.size, threads_, [&](Index first, Index end) {
      apply_polynomial(points(panel).part(first, end), coefficients,
                       &panel.mass[first], out + panel.window.first + first);
    });
  }
}

}  // namespace tiltlik::glm
