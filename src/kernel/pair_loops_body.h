// The loops behind kernel/pair_loops.h; see numeric/vector_variants.h.
using kernel::kLeaf;
using kernel::kTile;
using kernel::Pairs;
using kernel::View;

// Two vectors a step keep two chains of additions in flight.
inline constexpr Index kStep = 2 * kLanes;

// Longer chains take as many as four.
inline constexpr Index kWays = std::min<Index>(kTile / kLanes, 4);
inline constexpr Index kWideStep = kWays * kLanes;

TILTLIK_INLINE void add_to(double* sum, Vec x) { store(sum, load(sum) + x); }

// Calls use(slot, u) with every pair's offset along one axis, in bandwidths.
template <typename Use>
TILTLIK_INLINE void each_offset(const Pairs& pairs, Index axis, Use use) {
  const double* x = pairs.points.column(axis) + pairs.first;
  const double inverse = pairs.inverse[axis];
  const Index count = pairs.count;
  for (Index lane = 0; lane < kTile; lane += kStep) {
    const Vec first = load(pairs.tile + axis * kTile + lane);
    const Vec second = load(pairs.tile + axis * kTile + lane + kLanes);
    for (Index i = 0; i < count; ++i) {
      const double at = x[i];
      use(i * kTile + lane, (at - first) * inverse);
      use(i * kTile + lane + kLanes, (at - second) * inverse);
    }
  }
}

struct StoreOffset {
  double* out;
  TILTLIK_INLINE void operator()(Index slot, Vec u) const {
    store(out + slot, u);
  }
};

// The Epanechnikov kernel of unit variance ends at the root of 5.
struct MultiplyParabola {
  double* out;
  TILTLIK_INLINE void operator()(Index slot, Vec u) const {
    store(out + slot, load(out + slot) * vmax(1.0 - u * u * 0.2, Vec{}));
  }
};

inline void fill_squared_distance(const Pairs& pairs, double* block) {
  const View points = pairs.points;
  const double* tile = pairs.tile;
  const double* inverse = pairs.inverse;
  for (Index lane = 0; lane < kTile; lane += kWideStep) {
    const double* x = points.data + pairs.first;
    for (Index i = 0, count = pairs.count; i < count; ++i) {
      Vec squares[kWays];
#pragma GCC unroll 4
      for (Index w = 0; w < kWays; ++w) {
        const Vec u = (x[i] - load(tile + lane + w * kLanes)) * inverse[0];
        squares[w] = u * u;
      }
      for (Index j = 1; j < points.columns; ++j) {
        const double* at = tile + j * kTile + lane;
#pragma GCC unroll 4
        for (Index w = 0; w < kWays; ++w) {
          const Vec u =
              (x[i + j * points.rows] - load(at + w * kLanes)) * inverse[j];
          squares[w] += u * u;
        }
      }
#pragma GCC unroll 4
      for (Index w = 0; w < kWays; ++w) {
        store(block + i * kTile + lane + w * kLanes, squares[w]);
      }
    }
  }
}

// Turns squared distances d into exp(shift - d / 2), with 0 below exp(-709).
template <bool kShifted>
inline void gaussian_values(const double* shift, Index size, double* block) {
  for (Index slot = 0; slot < size; slot += kWideStep) {
    Vec powers[kWays];
#pragma GCC unroll 4
    for (Index w = 0; w < kWays; ++w) {
      Vec d = load(block + slot + w * kLanes);
      if constexpr (kShifted) {
        d = vmax(d - 2.0 * load(shift + (slot & (kTile - 1)) + w * kLanes),
                 broadcast(-2 * kernel::kLargestExponent));
      }
      powers[w] = vmin(d, broadcast(1418.0)) * (-0.5 * kLog2E);
    }
    vexp2(powers);
#pragma GCC unroll 4
    for (Index w = 0; w < kWays; ++w) {
      store(block + slot + w * kLanes, powers[w]);
    }
  }
}

inline void fill_kernel(const Pairs& pairs, kernel::Shape shape,
                        const double* shift, double* block) {
  const Index size = pairs.count * kTile;
  if (shape == kernel::Shape::kEpanechnikov) {
    std::fill_n(block, size, 1.0);
    for (Index j = 0; j < pairs.points.columns; ++j) {
      each_offset(pairs, j, MultiplyParabola{block});
    }
    return;
  }
  fill_squared_distance(pairs, block);
  Vec shifted = {};
  for (Index lane = 0; lane < kTile; lane += kLanes) {
    shifted += vabs(load(shift + lane));
  }
  if (sum(shifted) == 0) {
    gaussian_values<false>(shift, size, block);
  } else {
    gaussian_values<true>(shift, size, block);
  }
}

template <Index kWidth>
inline void add_columns(const double* block, Index count, const double* weights,
                        Index stride, double* sums) {
  // As many totals as the registers hold.
  constexpr Index kHeld = kWidth <= 2 ? kWays : 2;
  for (Index lane = 0; lane < kTile; lane += kHeld * kLanes) {
    Vec totals[kWidth][kHeld] = {};
    for (Index i = 0; i < count; ++i) {
#pragma GCC unroll 4
      for (Index w = 0; w < kHeld; ++w) {
        const Vec value = load(block + i * kTile + lane + w * kLanes);
#pragma GCC unroll 4
        for (Index f = 0; f < kWidth; ++f) {
          totals[f][w] += value * weights[f * stride + i];
        }
      }
    }
#pragma GCC unroll 4
    for (Index f = 0; f < kWidth; ++f) {
#pragma GCC unroll 4
      for (Index w = 0; w < kHeld; ++w) {
        add_to(sums + f * kTile + lane + w * kLanes, totals[f][w]);
      }
    }
  }
}

inline void add_weighted(const Pairs& pairs, const double* block,
                         const View& weights, double* sums) {
  for (Index f = 0; f < weights.columns; f += 4) {
    const Index left = weights.columns - f;
    const auto add = left == 1   ? add_columns<1>
                     : left == 2 ? add_columns<2>
                     : left == 3 ? add_columns<3>
                                 : add_columns<4>;
    add(block, pairs.count, weights.column(f) + pairs.first, weights.rows,
        sums + f * kTile);
  }
}

inline void scale_rows(const double* block, const double* weights, Index count,
                       double* out) {
  for (Index i = 0; i < count; ++i) {
    const double weight = weights[i];
#pragma GCC unroll 8
    for (Index lane = 0; lane < kTile; lane += kLanes) {
      store(out + i * kTile + lane, load(block + i * kTile + lane) * weight);
    }
  }
}

inline void add_and_square(const double* roots, const double* weights,
                           Index count, double* sums, double* block) {
  const Vec largest = broadcast(std::exp(kernel::kLargestExponent));
  for (Index lane = 0; lane < kTile; lane += kWideStep) {
    Vec totals[kWays] = {};
    for (Index i = 0; i < count; ++i) {
      const double weight = weights[i];
#pragma GCC unroll 4
      for (Index w = 0; w < kWays; ++w) {
        const Index slot = i * kTile + lane + w * kLanes;
        const Vec root = load(roots + slot);
        totals[w] += root * weight;
        store(block + slot, vmin(root * root, largest));
      }
    }
#pragma GCC unroll 4
    for (Index w = 0; w < kWays; ++w) {
      add_to(sums + lane + w * kLanes, totals[w]);
    }
  }
}

inline void add_squares(const double* block, const double* weights, Index count,
                        double* sums) {
  for (Index lane = 0; lane < kTile; lane += kWideStep) {
    Vec totals[kWays] = {};
    for (Index i = 0; i < count; ++i) {
#pragma GCC unroll 4
      for (Index w = 0; w < kWays; ++w) {
        const Vec value =
            load(block + i * kTile + lane + w * kLanes) * weights[i];
        totals[w] += value * value;
      }
    }
#pragma GCC unroll 4
    for (Index w = 0; w < kWays; ++w) {
      add_to(sums + lane + w * kLanes, totals[w]);
    }
  }
}

inline void add_product(const double* left, const double* right, Index count,
                        double* sums) {
  for (Index lane = 0; lane < kTile; lane += kStep) {
    Vec first{};
    Vec second{};
    for (Index slot = lane; slot < count * kTile; slot += kTile) {
      first += load(left + slot) * load(right + slot);
      second += load(left + slot + kLanes) * load(right + slot + kLanes);
    }
    add_to(sums + lane, first);
    add_to(sums + lane + kLanes, second);
  }
}

inline void leave_out(const double* labels, Index count,
                      const double* lane_labels, const double* kept,
                      double* block) {
  for (Index lane = 0; lane < kTile; lane += kLanes) {
    const Vec own = load(lane_labels + lane);
    const Vec share = load(kept + lane);
    for (Index i = 0; i < count; ++i) {
      const Vec value = load(block + i * kTile + lane);
      store(block + i * kTile + lane, own == labels[i] ? value * share : value);
    }
  }
}

// Adds the block's plain sum, and its sum weighted by y.
inline void add_totals(const double* block, const double* y, Index count,
                       double* plain, double* weighted) {
  for (Index lane = 0; lane < kTile; lane += kStep) {
    Vec totals[4] = {};
    for (Index i = 0; i < count; ++i) {
      const Vec first = load(block + i * kTile + lane);
      const Vec second = load(block + i * kTile + lane + kLanes);
      totals[0] += first;
      totals[1] += second;
      totals[2] += first * y[i];
      totals[3] += second * y[i];
    }
    add_to(plain + lane, totals[0]);
    add_to(plain + lane + kLanes, totals[1]);
    add_to(weighted + lane, totals[2]);
    add_to(weighted + lane + kLanes, totals[3]);
  }
}

inline void add_moments(const Pairs& pairs, const double* block,
                        const double* y, Index slopes, double* sums) {
  alignas(64) double offsets[kernel::kMaxDimensions][kLeaf * kTile];
  alignas(64) double scaled[kLeaf * kTile];
  const Index count = pairs.count;
  double* response = sums + (slopes + 1) * (slopes + 2) / 2 * kTile;
  add_totals(block, y, count, sums, response);
  for (Index a = 1; a <= slopes; ++a) {
    each_offset(pairs, a - 1, StoreOffset{offsets[a - 1]});
    for (Index slot = 0; slot < count * kTile; slot += kLanes) {
      store(scaled + slot, load(block + slot) * load(offsets[a - 1] + slot));
    }
    double* row = sums + a * (a + 1) / 2 * kTile;
    add_totals(scaled, y, count, row, response + a * kTile);
    for (Index b = 1; b <= a; ++b) {
      add_product(scaled, offsets[b - 1], count, row + b * kTile);
    }
  }
}

// Adds the block's sum weighted by u_j^2, for each axis j.
inline void add_square_moments(const Pairs& pairs, const double* block,
                               double* sums) {
  for (Index j = 0; j < pairs.points.columns; ++j) {
    const double* x = pairs.points.column(j) + pairs.first;
    const double inverse = pairs.inverse[j];
    for (Index lane = 0; lane < kTile; lane += kStep) {
      const Vec first = load(pairs.tile + j * kTile + lane);
      const Vec second = load(pairs.tile + j * kTile + lane + kLanes);
      Vec totals[2] = {};
      for (Index i = 0; i < pairs.count; ++i) {
        const Vec u = (x[i] - first) * inverse;
        const Vec v = (x[i] - second) * inverse;
        totals[0] += load(block + i * kTile + lane) * u * u;
        totals[1] += load(block + i * kTile + lane + kLanes) * v * v;
      }
      add_to(sums + j * kTile + lane, totals[0]);
      add_to(sums + j * kTile + lane + kLanes, totals[1]);
    }
  }
}

// Adds the block's sum weighted by u_a u_b.
inline void add_cross_moment(const Pairs& pairs, const double* block, Index a,
                             Index b, double* sums) {
  const double* x = pairs.points.column(a) + pairs.first;
  const double* y = pairs.points.column(b) + pairs.first;
  for (Index lane = 0; lane < kTile; lane += kStep) {
    Vec totals[2] = {};
    for (Index i = 0; i < pairs.count; ++i) {
#pragma GCC unroll 2
      for (Index w = 0; w < 2; ++w) {
        const Index at = lane + w * kLanes;
        totals[w] += load(block + i * kTile + at) *
                     (x[i] - load(pairs.tile + a * kTile + at)) *
                     pairs.inverse[a] *
                     (y[i] - load(pairs.tile + b * kTile + at));
      }
    }
    add_to(sums + lane, totals[0] * pairs.inverse[b]);
    add_to(sums + lane + kLanes, totals[1] * pairs.inverse[b]);
  }
}

inline void add_fit_gradient(const Pairs& pairs, const double* block,
                             const double* y, Index slopes,
                             const double* coefficients, const double* lever,
                             double* sums) {
  alignas(64) double influence[kLeaf * kTile];
  for (Index lane = 0; lane < kTile; lane += kLanes) {
    for (Index i = 0; i < pairs.count; ++i) {
      Vec residual = y[i] - load(coefficients + lane);
      Vec weight = load(lever + lane);
      for (Index j = 0; j < slopes; ++j) {
        const Index slot = j * kTile + lane;
        const Vec u =
            (pairs.points(pairs.first + i, j) - load(pairs.tile + slot)) *
            pairs.inverse[j];
        residual -= u * load(coefficients + kTile + slot);
        weight += u * load(lever + kTile + slot);
      }
      store(influence + i * kTile + lane,
            load(block + i * kTile + lane) * weight * residual);
    }
  }
  add_square_moments(pairs, influence, sums);
}

inline void add_criterion(const Pairs& pairs, const kernel::Columns& weights,
                          const double* lane_weights, double wide,
                          Index derivatives, double* sums) {
  alignas(64) double block[kLeaf * kTile];
  fill_squared_distance(pairs, block);
  const double* mass = weights[0] + pairs.first;
  const double* mirrored = weights[1] + pairs.first;
  const double* held = weights[2] + pairs.first;
  const double* partner = weights[3] + pairs.first;
  for (Index lane = 0; lane < kTile; lane += kLanes) {
    const Vec lane_mass = load(lane_weights + lane) * (0.5 * wide);
    const Vec lane_mirrored = load(lane_weights + kTile + lane) * (0.5 * wide);
    const Vec lane_held = load(lane_weights + 2 * kTile + lane);
    const Vec lane_partner = load(lane_weights + 3 * kTile + lane);
    Vec total{};
    for (Index i = 0; i < pairs.count; ++i) {
      // The floor keeps e^2 clear of the subnormal numbers, which are slow.
      const Vec e =
          vexp(vmax(load(block + i * kTile + lane) * -0.25, broadcast(-200.0)));
      const Vec square =
          (lane_mass * mirrored[i] + lane_mirrored * mass[i]) * e;
      const Vec cross =
          (lane_held * partner[i] + lane_partner * held[i]) * e * e;
      total += square - cross;
      store(block + i * kTile + lane, 0.5 * square - cross);
    }
    add_to(sums + lane, total);
  }
  if (derivatives == 0) return;
  add_square_moments(pairs, block, sums + kTile);
  for (Index a = 1, slot = pairs.points.columns; slot < derivatives; ++a) {
    for (Index b = 0; b < a; ++b) {
      add_cross_moment(pairs, block, a, b, sums + ++slot * kTile);
    }
  }
}
