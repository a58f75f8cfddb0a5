#include "effects/resamples.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <utility>

#include "core/numbers.hpp"
#include "random/stream.hpp"
#include "simd/weighted_sums.hpp"

namespace simrun::effects {

using simd::kWeightSets;

RowClasses classify_rows(std::vector<std::uint32_t> rows, std::size_t width,
                         const std::function<void(std::size_t row, double* out)>& describe) {
  RowClasses result{std::move(rows), {}, {}};
  result.classes.reserve(result.rows.size());
  // An open hash table of class numbers plus one, at most half full.
  std::vector<std::uint32_t> slots(std::bit_ceil(2 * result.rows.size() + 1));
  std::vector<double> descriptions;
  std::vector<double> mine(width);
  for (const std::uint32_t row : result.rows) {
    describe(row, mine.data());
    std::uint64_t hash = 0;
    for (const double value : mine) hash = random::mix(hash ^ std::bit_cast<std::uint64_t>(value + 0.0));
    std::size_t slot = hash & (slots.size() - 1);
    while (slots[slot] != 0 &&
           !std::equal(mine.begin(), mine.end(), descriptions.data() + (slots[slot] - 1) * width)) {
      slot = (slot + 1) & (slots.size() - 1);
    }
    if (slots[slot] == 0) {
      result.examples.push_back(row);
      descriptions.insert(descriptions.end(), mine.begin(), mine.end());
      slots[slot] = result.examples.size();
    }
    result.classes.push_back(slots[slot] - 1);
  }
  return result;
}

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
  constexpr std::size_t kBytes = std::size_t{64} << 20;
  constexpr std::size_t kBytesPerRow = sizeof(std::uint8_t) + sizeof(std::uint32_t);
  return kWeightSets * std::clamp<std::size_t>(kBytes / (kWeightSets * kBytesPerRow * (rows + 1)), 1, 16);
}

Resamples::Sums Resamples::sums(const Summands& summands) const {
  const RowClasses& over = summands.over;
  const std::size_t classes = over.examples.size();
  std::vector<std::int32_t> taken(round_up(draws_, kWeightSets) * classes);
  for (std::size_t draw = 0; draw < draws_; draw += kWeightSets) {
    const std::uint8_t* const from = counts(draw);
    std::int32_t* const to = taken.data() + draw * classes;
    const std::size_t rows = rows_;
    for (std::size_t i = 0; i < over.rows.size(); ++i) {
      const std::size_t row = over.rows[i];
      const std::size_t group = over.classes[i];
#pragma GCC unroll 6
      for (std::size_t set = 0; set < kWeightSets; ++set)
        to[group * kWeightSets + set] += from[set * rows + row];
    }
  }

  const std::size_t stride = round_up(summands.width, simd::kSumsWidthStep);
  // The values of a tile of classes stay in the first cache while all draws pass over them.
  constexpr std::size_t kLargestTile = 256;
  const std::size_t tile = std::clamp<std::size_t>(3072 / stride, 32, kLargestTile);
  Sums result{std::vector<double>(round_up(draws_, kWeightSets) * stride), stride};
  std::vector<double> values(tile * stride);
  std::array<double, kWeightSets * kLargestTile> weights;
  for (std::size_t first = 0; first < classes; first += tile) {
    const std::size_t count = std::min(tile, classes - first);
    for (std::size_t i = 0; i < count; ++i)
      summands.write(over.examples[first + i], values.data() + i * stride);
    for (std::size_t draw = 0; draw < draws_; draw += kWeightSets) {
      std::copy_n(taken.data() + draw * classes + first * kWeightSets, count * kWeightSets, weights.data());
      simd::add_weighted_sums(weights.data(), values.data(), count, stride,
                              result.values.data() + draw * stride);
    }
  }
  return result;
}

}  // namespace simrun::effects
