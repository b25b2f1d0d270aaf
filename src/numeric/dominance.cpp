#include "numeric/dominance.h"

#include <algorithm>

#include "numeric/parallel.h"

namespace tiltlik {
namespace {

struct Item {
  int row;
  int query;  // Its position among the queries, or -1 for a point.
};

using Items = std::vector<Item>;

// Items stay in the order of their keys in the last dimension.
struct Counter {
  const int* ranks;
  Index rows;
  Index last;
  const double* weights;
  std::vector<double>& sums;

  // A point's key is below a query's just when its rank is no higher.
  Index key(Item item, Index dimension) const {
    return 2 * Index{ranks[dimension * rows + item.row]} + (item.query >= 0);
  }

  void sweep(const Items& items) {
    double total = 0;
    for (const Item item : items) {
      if (item.query < 0) {
        total += weights[item.row];
      } else {
        sums[item.query] += total;
      }
    }
  }

  void compare_all(const Items& items, Index dimension) {
    Items points;
    points.reserve(items.size());
    for (const Item item : items) {
      if (item.query < 0) {
        points.push_back(item);
        continue;
      }
      for (const Item point : points) {
        bool below = true;
        for (Index d = dimension; d < last; ++d) {
          below &= ranks[d * rows + point.row] <= ranks[d * rows + item.row];
        }
        sums[item.query] += below * weights[point.row];
      }
    }
  }

  void count(const Items& items, Index dimension) {
    if (dimension == last) return sweep(items);
    Index queries = 0;
    Index low = 2 * rows + 1;
    Index high = 0;
    for (const Item item : items) {
      queries += item.query >= 0;
      low = std::min(low, key(item, dimension));
      high = std::max(high, key(item, dimension));
    }
    const Index points = static_cast<Index>(items.size()) - queries;
    if (std::min(points, queries) <= 16) return compare_all(items, dimension);
    if (points > 256) check_interrupt();
    // Each half by itself; then low points against high queries, for which this
    // dimension is settled.
    const Index middle = (low + high) / 2;
    Items part;
    part.reserve(items.size());
    const auto recurse = [&](bool low_points, bool low_queries, Index next) {
      part.clear();
      for (const Item item : items) {
        const bool is_low = key(item, dimension) <= middle;
        if (is_low == (item.query < 0 ? low_points : low_queries)) {
          part.push_back(item);
        }
      }
      count(part, next);
    };
    recurse(true, true, dimension);
    recurse(false, false, dimension);
    recurse(true, false, dimension + 1);
  }
};

}  // namespace

std::vector<double> dominance_sums(const int* ranks, Index rows,
                                   Index dimensions, const double* weights,
                                   const std::vector<Index>& queries) {
  std::vector<double> sums(queries.size());
  Counter counter = {ranks, rows, dimensions - 1, weights, sums};
  Items items;
  for (int i = 0; i < rows; ++i) {
    if (weights[i] != 0) items.push_back({i, -1});
  }
  for (std::size_t j = 0; j < queries.size(); ++j) {
    items.push_back({static_cast<int>(queries[j]), static_cast<int>(j)});
  }
  std::stable_sort(items.begin(), items.end(), [&](Item a, Item b) {
    return counter.key(a, counter.last) < counter.key(b, counter.last);
  });
  counter.count(items, 0);
  return sums;
}

}  // namespace tiltlik
