#include "kernel/spacing.h"

#include <algorithm>
#include <cmath>

#include "kernel/sort.h"
#include "numeric/arrays.h"
#include "numeric/parallel.h"
#include "numeric/tolerances.h"

namespace tiltlik::kernel {
namespace {

// The first of the sorted values at which the counts reach `wanted`.
template <typename Item>
double value_at(const std::vector<Item>& items, double wanted) {
  for (const Item& item : items) {
    wanted -= count_of(item);
    if (wanted <= 0) return value_of(item);
  }
  return value_of(items.back());
}

// Calls use(value, count) in order. Values such as 0.1 + 0.2 and 0.3 are one.
template <typename Item, typename Use>
void each_distinct(const std::vector<Item>& items, const Use& use) {
  for (Index i = 0; i < size_of(items);) {
    const double value = value_of(items[i]);
    double count = count_of(items[i++]);
    while (i < size_of(items) && value_of(items[i]) - value <=
                                     tolerances::kConstant * std::abs(value)) {
      count += count_of(items[i++]);
    }
    use(value, count);
  }
}

template <typename Item>
Spacing sorted_spacing(const std::vector<Item>& items) {
  double total = 0;
  double tied = 0;
  each_distinct(items, [&](double, double count) {
    total += count;
    if (count > 1) tied += count;
  });
  Spacing spacing{
      tied / total, 0,
      value_at(items, 0.75 * total) - value_at(items, 0.25 * total)};
  if (tied == 0) return spacing;
  std::vector<Counted> gaps;
  double previous = -kInfinity;
  each_distinct(items, [&](double value, double count) {
    const double gap = value - previous;
    if (!gaps.empty()) gaps.back().value = std::min(gaps.back().value, gap);
    gaps.push_back({gap, count});
    previous = value;
  });
  if (gaps.size() > 1) {
    spacing.step = value_at(sorted(gaps.data(), size_of(gaps)), 0.5 * total);
  }
  Counted last{-kInfinity, 0};
  each_distinct(items, [&](double value, double count) {
    spacing.equal_pairs += count * (count - 1);
    if (std::abs(value - last.value - spacing.step) <= 0.01 * spacing.step) {
      spacing.adjacent_pairs += count * last.count;
    }
    last = {value, count};
  });
  return spacing;
}

}  // namespace

Spacing spacing_of(const double* values, const double* counts, Index size) {
  if (counts == nullptr) return sorted_spacing(sorted(values, size));
  std::vector<Counted> items(size);
  for (Index i = 0; i < size; ++i) items[i] = {values[i], counts[i]};
  return sorted_spacing(sorted(items.data(), size));
}

Spread spread_of(const View& points, const double* masses,
                 const double* counts) {
  const Index p = points.columns;
  Spread spread{Table(p, 1), Table(p, 1), Table(p, p)};
  const auto average = [&](const auto& value) {
    // Two chains of additions run side by side.
    double even = 0;
    double odd = points.rows % 2 == 0 ? 0 : masses[0] * value(0);
    for (Index i = points.rows % 2; i < points.rows; i += 2) {
      even += masses[i] * value(i);
      odd += masses[i + 1] * value(i + 1);
    }
    return even + odd;
  };
  for (Index a = 0; a < p; ++a) {
    check_interrupt();
    const Range range = array_range(points.column(a), points.rows);
    spread.range(a, 0) = range.high - range.low;
    // A second pass recovers the digits that a large shift took from the first.
    for (int pass = 0; pass < 2; ++pass) {
      spread.mean(a, 0) +=
          average([&](Index i) { return points(i, a) - spread.mean(a, 0); });
    }
    for (Index b = 0; b <= a; ++b) {
      spread.covariance(a, b) = spread.covariance(b, a) = average([&](Index i) {
        return (points(i, a) - spread.mean(a, 0)) *
               (points(i, b) - spread.mean(b, 0));
      });
    }
  }
  spread.size = 1 / average([&](Index i) {
                  return counts != nullptr ? masses[i] / counts[i] : masses[i];
                });
  return spread;
}

}  // namespace tiltlik::kernel
