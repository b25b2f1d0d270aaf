// A sort that deals values into buckets of equal width, which is several times
// as fast as comparing them all.
#ifndef TILTLIK_KERNEL_SORT_H_
#define TILTLIK_KERNEL_SORT_H_

#include <algorithm>
#include <cmath>
#include <utility>

#include "kernel/table.h"
#include "numeric/arrays.h"
#include "numeric/parallel.h"

namespace tiltlik::kernel {

// The items are these, or plain values that count once.
struct Counted {
  double value;
  double count;
};

inline double value_of(double item) { return item; }
inline double value_of(const Counted& item) { return item.value; }
inline double count_of(double /*item*/) { return 1; }
inline double count_of(const Counted& item) { return item.count; }

inline Range range_of(const double* items, Index size) {
  return array_range(items, size);
}

inline Range range_of(const Counted* items, Index size) {
  Range range{kInfinity, -kInfinity};
  for (Index i = 0; i < size; ++i) {
    range = {std::min(range.low, items[i].value),
             std::max(range.high, items[i].value)};
  }
  return range;
}

template <typename Item>
void insertion_sort(Item* items, Index size) {
  for (Index i = 1; i < size; ++i) {
    const Item item = items[i];
    Index slot = i;
    for (; slot > 0 && value_of(item) < value_of(items[slot - 1]); --slot) {
      items[slot] = items[slot - 1];
    }
    items[slot] = item;
  }
}

// Writes the items to `out` in order. Very skewed values run out of `depth` and
// are compared.
template <typename Item>
void sort_into(const Item* items, Index size, Item* out, int depth = 5) {
  constexpr Index kCached = 4096;
  constexpr int kFew = 24;
  if (size > kCached) check_interrupt();
  const Range range = range_of(items, size);
  const Index buckets = size > kCached ? 1024 : 2 * size;
  const double scale =
      static_cast<double>(buckets - 1) / (range.high - range.low);
  if (depth == 0 || !std::isnormal(scale)) {
    std::copy_n(items, size, out);
    if (range.low == range.high) return;
    return std::sort(out, out + size, [](const Item& a, const Item& b) {
      return value_of(a) < value_of(b);
    });
  }
  const auto bucket = [&](const Item& item) {
    return static_cast<Index>((value_of(item) - range.low) * scale);
  };
  std::vector<int> next(buckets);
  for (Index i = 0; i < size; ++i) ++next[bucket(items[i])];
  std::vector<std::pair<int, int>> crowded;
  int first = 0;
  for (int& slot : next) {
    if (slot > kFew) crowded.emplace_back(first, slot);
    first += std::exchange(slot, first);
  }
  for (Index i = 0; i < size; ++i) out[next[bucket(items[i])]++] = items[i];
  std::vector<Item> scratch;
  Index done = 0;
  for (const auto& [start, count] : crowded) {
    insertion_sort(out + done, start - done);
    done = start + count;
    scratch.assign(out + start, out + done);
    sort_into(scratch.data(), count, out + start, depth - 1);
  }
  insertion_sort(out + done, size - done);
}

template <typename Item>
std::vector<Item> sorted(const Item* items, Index size) {
  std::vector<Item> out(size);
  sort_into(items, size, out.data());
  return out;
}

}  // namespace tiltlik::kernel

#endif  // TILTLIK_KERNEL_SORT_H_
