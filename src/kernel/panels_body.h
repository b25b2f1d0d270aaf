// The loops behind kernel/panels.h; see numeric/vector_variants.h. Within a
// panel, the last axis varies fastest.
using kernel::kNodes;
using kernel::Placement;
using kernel::View;

inline constexpr Index kParts = kNodes / kLanes;

// A row's interpolation weights are the product of `outer`, over the leading
// axes, and `last`.
struct RowBasis {
  double outer[kNodes * kNodes];
  Vec last[kParts];
};

template <Index kDimensions>
TILTLIK_INLINE void fill_basis(const Placement& placed, Index row,
                               RowBasis& basis) {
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

template <Index kDimensions>
inline void spread_rows(const Placement& placed, Index first, Index last,
                        const View& weights, double* field, Index stride) {
  constexpr Index kOuter = Index{1} << (3 * (kDimensions - 1));
  RowBasis basis;
  for (Index i = first; i < last; ++i) {
    fill_basis<kDimensions>(placed, i, basis);
    for (Index f = 0; f < weights.columns; ++f) {
      const double weight = weights(i, f);
      if (weight == 0) continue;
      double* out = field + f * stride + placed.panel[i] * kOuter * kNodes;
      for (Index part = 0; part < kParts; ++part) {
        const Vec scaled = basis.last[part] * weight;
#pragma GCC unroll 8
        for (Index a = 0; a < kOuter; ++a) {
          double* slot = out + a * kNodes + part * kLanes;
          store(slot, load(slot) + scaled * basis.outer[a]);
        }
      }
    }
  }
}

template <Index kDimensions>
inline void gather_rows(const Placement& placed, Index first, Index last,
                        const View& field, double* out, Index stride) {
  constexpr Index kOuter = Index{1} << (3 * (kDimensions - 1));
  RowBasis basis;
  for (Index i = first; i < last; ++i) {
    fill_basis<kDimensions>(placed, i, basis);
    for (Index f = 0; f < field.columns; ++f) {
      const double* in = field.column(f) + placed.panel[i] * kOuter * kNodes;
      Vec total{};
      for (Index part = 0; part < kParts; ++part) {
        Vec line{};
#pragma GCC unroll 8
        for (Index a = 0; a < kOuter; ++a) {
          line += load(in + a * kNodes + part * kLanes) * basis.outer[a];
        }
        total += line * basis.last[part];
      }
      out[i + f * stride] = sum(total);
    }
  }
}

inline void spread_panels(const Placement& placed, Index first, Index last,
                          const View& weights, double* field, Index stride) {
  const auto spread = placed.points.columns == 1   ? spread_rows<1>
                      : placed.points.columns == 2 ? spread_rows<2>
                                                   : spread_rows<3>;
  spread(placed, first, last, weights, field, stride);
}

inline void gather_panels(const Placement& placed, Index first, Index last,
                          const View& field, double* out, Index stride) {
  const auto gather = placed.points.columns == 1   ? gather_rows<1>
                      : placed.points.columns == 2 ? gather_rows<2>
                                                   : gather_rows<3>;
  gather(placed, first, last, field, out, stride);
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
