// The loops behind kernel/panels.h; see numeric/vector_variants.h. Within a
// panel, the last axis varies fastest.
using kernel::kNodes;
using kernel::Placement;
using kernel::View;

inline constexpr Index kParts = kNodes / kLanes;

// A row's interpolation weights are the product of `outer`, over the leading
// axes, and `last`.
template <Index kDimensions>
struct RowBasis {
  static constexpr Index kOuter = Index{1} << (3 * (kDimensions - 1));
  double outer[kOuter];
  Vec last[kParts];
};

template <Index kDimensions>
TILTLIK_INLINE void fill_basis(const Placement& placed, Index row,
                               RowBasis<kDimensions>& basis) {
  double leading[2][kNodes];
#pragma GCC unroll 3
  for (Index j = 0; j < kDimensions; ++j) {
    const double s = placed.position(row, j);
#pragma GCC unroll 4
    for (Index part = 0; part < kParts; ++part) {
      Vec value = load(placed.lagrange + part * kLanes);
#pragma GCC unroll 8
      for (Index power = 1; power < kNodes; ++power) {
        value =
            value * s + load(placed.lagrange + power * kNodes + part * kLanes);
      }
      if (j == kDimensions - 1) {
        basis.last[part] = value;
      } else {
        store((kDimensions == 2 ? basis.outer : leading[j]) + part * kLanes,
              value);
      }
    }
  }
  if constexpr (kDimensions == 1) basis.outer[0] = 1;
  if constexpr (kDimensions == 3) {
    for (Index a = 0; a < kNodes * kNodes; ++a) {
      basis.outer[a] = leading[0][a / kNodes] * leading[1][a % kNodes];
    }
  }
}

// Adds a row's weights to the nodes of its panel, which start at `first`.
struct SpreadRow {
  const double* const* weights;
  Index columns;
  double* field;
  Index stride;

  template <typename Basis>
  TILTLIK_INLINE void operator()(Index row, Index first,
                                 const Basis& basis) const {
    for (Index f = 0; f < columns; ++f) {
      const double weight = weights[f][row];
      // In one dimension a wrongly guessed branch costs more than the sum.
      if (Basis::kOuter > 1 && weight == 0) continue;
      double* out = field + f * stride + first;
#pragma GCC unroll 4
      for (Index part = 0; part < kParts; ++part) {
        const Vec scaled = basis.last[part] * weight;
#pragma GCC unroll 8
        for (Index a = 0; a < Basis::kOuter; ++a) {
          double* slot = out + a * kNodes + part * kLanes;
          store(slot, load(slot) + scaled * basis.outer[a]);
        }
      }
    }
  }
};

// Interpolates each column of the field at a row.
struct GatherRow {
  View field;
  double* out;
  Index stride;

  template <typename Basis>
  TILTLIK_INLINE void operator()(Index row, Index first,
                                 const Basis& basis) const {
    for (Index f = 0; f < field.columns; ++f) {
      const double* in = field.column(f) + first;
      Vec total{};
#pragma GCC unroll 4
      for (Index part = 0; part < kParts; ++part) {
        Vec line{};
#pragma GCC unroll 8
        for (Index a = 0; a < Basis::kOuter; ++a) {
          line += load(in + a * kNodes + part * kLanes) * basis.outer[a];
        }
        total += line * basis.last[part];
      }
      out[row + f * stride] = sum(total);
    }
  }
};

// The arguments are copies, so that the stores cannot alias them.
template <Index kDimensions, typename Use>
inline void each_row(Placement placed, Index first, Index last, Use use) {
  RowBasis<kDimensions> basis;
  for (Index i = first; i < last; ++i) {
    fill_basis(placed, i, basis);
    use(i, placed.panel[i] * (Index{1} << (3 * kDimensions)), basis);
  }
}

template <typename Use>
inline void each_placed_row(const Placement& placed, Index first, Index last,
                            const Use& use) {
  const auto each = placed.points.columns == 1   ? each_row<1, Use>
                    : placed.points.columns == 2 ? each_row<2, Use>
                                                 : each_row<3, Use>;
  each(placed, first, last, use);
}

inline void spread_panels(const Placement& placed, Index first, Index last,
                          const kernel::Columns& weights, double* field,
                          Index stride) {
  each_placed_row(
      placed, first, last,
      SpreadRow{weights.data(), kernel::size_of(weights), field, stride});
}

inline void gather_panels(const Placement& placed, Index first, Index last,
                          const View& field, double* out, Index stride) {
  each_placed_row(placed, first, last, GatherRow{field, out, stride});
}

// Applies `matrix` along the slowest axis, and makes that axis the fastest. So
// one pass for each axis restores the layout.
inline void transfer_panel(const double* in, const double* matrix, Index outer,
                           double* out) {
  for (Index part = 0; part < kParts; ++part) {
    Vec rows[kNodes];
#pragma GCC unroll 8
    for (Index b = 0; b < kNodes; ++b) {
      rows[b] = load(matrix + b * kNodes + part * kLanes);
    }
    for (Index a = 0; a < outer; ++a) {
      double* slot = out + a * kNodes + part * kLanes;
      Vec total = load(slot);
#pragma GCC unroll 8
      for (Index b = 0; b < kNodes; ++b) total += rows[b] * in[b * outer + a];
      store(slot, total);
    }
  }
}
