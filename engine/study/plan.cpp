#include "study/plan.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <queue>
#include <utility>

#include "study/simulator.hpp"

namespace simrun::study {
namespace {

class ShardLoads {
 public:
  explicit ShardLoads(std::size_t shards) {
    for (std::size_t shard = 0; shard < shards; ++shard) loads_.emplace(0, shard);
  }

  std::size_t give_to_lightest(double cost) {
    const auto [load, shard] = loads_.top();
    loads_.pop();
    loads_.emplace(load + cost, shard);
    return shard;
  }

 private:
  using Load = std::pair<double, std::size_t>;
  std::priority_queue<Load, std::vector<Load>, std::greater<>> loads_;
};

// Nodes must agree on the deal, even if their maths libraries round the cost model's last bits differently.
double coarse_cost(double seconds) {
  int exponent = 0;
  const double fraction = std::frexp(seconds, &exponent);
  return std::ldexp(std::round(fraction * 1024), exponent);
}

}  // namespace

std::vector<double> cell_seconds(const Study& study) {
  std::vector<double> seconds;
  seconds.reserve(study.cells.size());
  for (const Cell& cell : study.cells) seconds.push_back(replicate_cost(study, cell).seconds);
  return seconds;
}

std::vector<double> cell_weights(const Study& study) {
  std::vector<double> weights;
  weights.reserve(study.cells.size());
  for (const Cell& cell : study.cells) weights.push_back(dealing_weight(study, cell));
  return weights;
}

void deal(std::span<const double> weights, const Progress& progress, std::size_t shards, Dealing dealing,
          const std::function<void(Job job, std::size_t shard)>& visit) {
  std::vector<double> costs(weights.size());
  std::ranges::transform(weights, costs.begin(), coarse_cost);
  std::vector<std::uint32_t> cells(costs.size());
  std::iota(cells.begin(), cells.end(), 0U);
  std::ranges::stable_sort(cells, std::greater<>(), [&](std::uint32_t cell) { return costs[cell]; });

  ShardLoads loads(shards);
  std::vector<std::size_t> owners(costs.size());
  for (std::uint32_t number = 0; !cells.empty(); ++number) {
    for (const std::uint32_t cell : cells) {
      if (number == 0 || dealing == Dealing::by_replicate) owners[cell] = loads.give_to_lightest(costs[cell]);
      visit({cell, number}, owners[cell]);
    }
    std::erase_if(cells, [&](std::uint32_t cell) { return progress[cell].planned <= number + 1; });
  }
}

}  // namespace simrun::study
