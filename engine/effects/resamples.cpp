#include "effects/resamples.hpp"

#include <algorithm>
#include <array>

#include "core/numbers.hpp"
#include "random/stream.hpp"
#include "simd/weighted_sums.hpp"

namespace simrun::effects {

using simd::kWeightSets;

Resamples::Resamples(std::size_t rows) : rows_(rows), draws_(1), counts_(rows * kWeightSets, 1) {}

Resamples::Resamples(std::size_t rows, std::size_t first, std::size_t count, random::Key key)
    : rows_(rows), draws_(count), counts_(rows * round_up(count, kWeightSets)) {
  std::array<std::uint32_t, 1024> buffer;
  for (std::size_t draw = 0; draw < count; ++draw) {
    random::BlockStream stream(key.child(first + draw));
    std::uint8_t* const taken = counts_.data() + draw * rows;
    for (std::size_t done = 0; done < rows; done += buffer.size()) {
      const std::span<std::uint32_t> bits(buffer.data(), std::min(buffer.size(), rows - done));
      stream.bits(bits);
      // Rows' chances differ by at most rows / 2^32, far below the bootstrap's own noise.
#pragma GCC unroll 4
      for (const std::uint64_t word : bits) ++taken[word * rows >> 32];
    }
  }
}

std::size_t Resamples::batch_size(std::size_t rows) {
  constexpr std::size_t kBytes = std::size_t{48} << 20;
  return kWeightSets * std::clamp<std::size_t>(kBytes / (kWeightSets * (rows + 1)), 1, 16);
}

Resamples::Sums Resamples::sums(const Summands& summands) const {
  constexpr std::size_t kTile = 256;
  const std::size_t stride = round_up(summands.width, simd::kSumsWidthStep);
  Sums result{std::vector<double>(round_up(draws_, kWeightSets) * stride), stride};
  std::vector<double> values(std::min(kTile, summands.rows.size()) * stride);
  std::array<double, kWeightSets * kTile> weights;
  for (std::size_t first = 0; first < summands.rows.size(); first += kTile) {
    const std::size_t count = std::min(kTile, summands.rows.size() - first);
    const std::uint32_t* const rows = summands.rows.data() + first;
    for (std::size_t i = 0; i < count; ++i) summands.write(rows[i], values.data() + i * stride);
    for (std::size_t draw = 0; draw < draws_; draw += kWeightSets) {
      const std::uint8_t* const taken = counts(draw);
      for (std::size_t i = 0; i < count; ++i) {
#pragma GCC unroll 6
        for (std::size_t set = 0; set < kWeightSets; ++set)
          weights[set * count + i] = taken[set * rows_ + rows[i]];
      }
      simd::add_weighted_sums(weights.data(), values.data(), count, stride,
                              result.values.data() + draw * stride);
    }
  }
  return result;
}

}  // namespace simrun::effects
