#include "kernel/spacing.h"

#include <algorithm>
#include <cmath>

#include "numeric/arrays.h"
#include "numeric/parallel.h"

namespace tiltlik::kernel {
namespace {

struct Counted {
  double value;
  double count;
};

// Deals the items into buckets of equal width and sorts each the same way,
// which is several times as fast as comparing them all. Very skewed values run
// out of `depth` and are compared.
void sort_values(Counted* items, Index size, int depth,
                 std::vector<Counted>& scratch) {
  const auto by_value = [](const Counted& a, const Counted& b) {
    return a.value < b.value;
  };
  if (size < 24 || depth == 0) return std::sort(items, items + size, by_value);
  if (size > 10000) check_interrupt();
  double low = kInfinity;
  double high = -kInfinity;
  for (Index i = 0; i < size; ++i) {
    low = std::min(low, items[i].value);
    high = std::max(high, items[i].value);
  }
  if (low == high) return;
  const Index buckets = std::min<Index>(size, 2048);
  const double scale = static_cast<double>(buckets - 1) / (high - low);
  if (!std::isnormal(scale)) return std::sort(items, items + size, by_value);
  const auto bucket = [&](const Counted& item) {
    return static_cast<Index>((item.value - low) * scale);
  };
  Indices ends(buckets + 1);
  for (Index i = 0; i < size; ++i) ++ends[bucket(items[i]) + 1];
  for (Index b = 0; b < buckets; ++b) ends[b + 1] += ends[b];
  scratch.assign(items, items + size);
  for (const Counted& item : scratch) items[ends[bucket(item)]++] = item;
  for (Index b = 0, first = 0; b < buckets; first = ends[b++]) {
    if (ends[b] - first > 1) {
      sort_values(items + first, ends[b] - first, depth - 1, scratch);
    }
  }
}

void sort_values(std::vector<Counted>& items) {
  std::vector<Counted> scratch;
  sort_values(items.data(), size_of(items), 5, scratch);
}

// The first of the sorted values at which the counts reach `wanted`.
double value_at(const std::vector<Counted>& sorted, double wanted) {
  for (const Counted& item : sorted) {
    wanted -= item.count;
    if (wanted <= 0) return item.value;
  }
  return sorted.back().value;
}

}  // namespace

Spacing spacing_of(const double* values, const double* counts, Index size) {
  std::vector<Counted> items;
  items.reserve(size);
  double total = 0;
  for (Index i = 0; i < size; ++i) {
    items.push_back({values[i], counts != nullptr ? counts[i] : 1});
    total += items.back().count;
  }
  sort_values(items);
  // Values such as 0.1 + 0.2 and 0.3 are one value.
  Index distinct = 1;
  for (Index i = 1; i < size; ++i) {
    Counted& last = items[distinct - 1];
    if (items[i].value - last.value <= 1e-15 * std::abs(last.value)) {
      last.count += items[i].count;
    } else {
      items[distinct++] = items[i];
    }
  }
  items.resize(distinct);
  Spacing spacing{
      0, 0, value_at(items, 0.75 * total) - value_at(items, 0.25 * total)};
  for (const Counted& item : items) {
    if (item.count > 1) spacing.tied += item.count;
  }
  spacing.tied /= total;
  if (spacing.tied == 0 || distinct == 1) return spacing;
  double previous = -kInfinity;
  for (Index i = 0; i < distinct; ++i) {
    const double value = items[i].value;
    const double above =
        i + 1 < distinct ? items[i + 1].value - value : kInfinity;
    items[i].value = std::min(value - previous, above);
    previous = value;
  }
  sort_values(items);
  spacing.step = value_at(items, 0.5 * total);
  return spacing;
}

Spread spread_of(const View& points, const double* masses,
                 const double* counts) {
  const Index p = points.columns;
  Spread spread{Table(p, 1), Table(p, 1), Table(p, p)};
  const auto average = [&](const auto& value) {
    double total = 0;
    for (Index i = 0; i < points.rows; ++i) total += masses[i] * value(i);
    return total;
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
