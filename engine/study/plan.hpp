#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "study/progress.hpp"
#include "study/study.hpp"

namespace simrun::study {

// One replicate of one cell.
struct Job {
  std::uint32_t cell = 0;
  std::uint32_t number = 0;

  auto operator<=>(const Job&) const = default;
};

// The modelled seconds of one replicate of each cell.
std::vector<double> cell_seconds(const Study& study);
// The same, by which shards are dealt. They do not change between releases.
std::vector<double> cell_weights(const Study& study);

// A shard takes whole cells where a cell's replicates decide together when it stops.
enum class Dealing { by_replicate, by_cell };
inline Dealing dealing(const Study& study) {
  return study.precision ? Dealing::by_cell : Dealing::by_replicate;
}

// Visits every planned job with the shard that owns it: replicate 0 of all cells, costliest first, then
// replicate 1, and so on. Each goes to the shard with the least work so far. So two shards differ by at most
// the costliest item, and more replicates leave the earlier ones with their shards.
void deal(std::span<const double> weights, const Progress& progress, std::size_t shards, Dealing dealing,
          const std::function<void(Job job, std::size_t shard)>& visit);

}  // namespace simrun::study
