#include "learners/regression.hpp"

#include <algorithm>

#include "core/error.hpp"
#include "core/parallel.hpp"

namespace simrun::learners {

Regression::Regression(const formula::Design& design, Family family, std::span<const double> outcome,
                       std::span<const double> weights, std::span<const std::size_t> starts)
    : design(design),
      family(family),
      outcome(outcome),
      weights(weights),
      size(design.size()),
      is_sparse(design.is_sparse()),
      penalties(design.penalties()),
      matrix(design, {outcome, weights}, outcome.size()),
      groups(starts.size() - 1) {
  if (size == 0) throw NumericalError("fit_failed", "the formula gives no columns on these data");
  parallel_for(groups.size(), [&](std::size_t group) {
    const TileBuffer<double> buffer(matrix.columns());
    for (std::size_t first = starts[group]; first < starts[group + 1]; first += simd::kBlock) {
      groups[group].push_back({first, std::min(simd::kBlock, starts[group + 1] - first)});
      if (family != Family::binomial && !is_sparse) continue;
      Piece& piece = groups[group].back();
      const simd::Tile<double> wide = exact(piece, buffer);
      if (is_sparse) {
        piece.sparse.emplace(wide.slice(0, size));
        const simd::Tile<double> response = piece.response.emplace(2, wide.rows).tile();
        for (const std::size_t j : {0, 1})
          std::ranges::copy(wide.column(size + j), response.column(j).begin());
        continue;
      }
      const simd::Tile<float> narrow = piece.rounded.emplace(wide.columns, wide.rows).tile();
      for (std::size_t j = 0; j < wide.columns; ++j) simd::convert(wide.column(j).data(), narrow.column(j));
    }
  });
}

}  // namespace simrun::learners
