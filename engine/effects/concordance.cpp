#include "effects/concordance.hpp"

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

#include "core/numbers.hpp"
#include "effects/order.hpp"

namespace simrun::effects {
namespace {

// Sums of weights below a rank (Fenwick 1994).
class RankSums {
 public:
  explicit RankSums(std::size_t ranks) : partial_(ranks + 1) {}

  void add(std::size_t rank, double weight) {
    for (std::size_t i = rank + 1; i < partial_.size(); i += i & -i) partial_[i] += weight;
  }
  double below(std::size_t rank) const {
    double sum = 0;
    for (std::size_t i = rank; i > 0; i &= i - 1) sum += partial_[i];
    return sum;
  }

 private:
  std::vector<double> partial_;
};

// Both variables on one scale of ranks. A value that is no time comes before all times, since it is known
// from the start, and a censored time just after the events at that time.
struct JointRanks {
  JointRanks(MaybeCensored first, MaybeCensored second) {
    const std::size_t rows = first.value.size();
    std::vector<double> times;
    std::vector<std::uint32_t*> places;
    for (const auto& [variable, ranks] : {std::pair(first, &x), std::pair(second, &y)}) {
      ranks->resize(rows);
      std::vector<std::uint32_t*> own(rows);
      for (std::size_t i = 0; i < rows; ++i) {
        (*ranks)[i] = static_cast<std::uint32_t>(!variable.event.empty() && variable.event[i] == 0);
        own[i] = &(*ranks)[i];
      }
      if (variable.event.empty()) {
        add_ranks(variable.value, own);
      } else {
        times.insert(times.end(), variable.value.begin(), variable.value.end());
        places.insert(places.end(), own.begin(), own.end());
      }
    }
    add_ranks(times, places);
  }

  void add_ranks(std::span<const double> values, std::span<std::uint32_t* const> places) {
    double last = kNaN;
    for (const std::uint32_t i : ascending_order(values)) {
      if (values[i] != last) count += 2;
      last = values[i];
      *places[i] += count - 2;
    }
  }

  static bool is_known(std::uint32_t rank) { return rank % 2 == 0; }

  std::vector<std::uint32_t> x, y;
  std::uint32_t count = 0;
};

// For each rank, one over the chance that two participants are both still uncensored there.
std::vector<double> pair_weights(const JointRanks& ranks, std::span<const double> weights) {
  std::vector<double> leaving(ranks.count), of_pair(ranks.count);
  for (std::size_t i = 0; i < weights.size(); ++i) leaving[std::max(ranks.x[i], ranks.y[i])] += weights[i];
  double at_risk = std::reduce(weights.begin(), weights.end()), uncensored = 1;
  for (std::uint32_t rank = 0; rank < ranks.count; ++rank) {
    of_pair[rank] = uncensored > 1e-9 ? 1 / square(uncensored) : 0;
    if (!JointRanks::is_known(rank) && leaving[rank] > 0) uncensored *= 1 - leaving[rank] / at_risk;
    at_risk -= leaving[rank];
  }
  return of_pair;
}

struct PairTotals {
  double concordant = 0;
  double discordant = 0;
};

// The pairs in which one is known to come first in `a`. Of the discordant ones, only those whose order in `b`
// was known by then, or with `strictly` before then: the others are counted with the variables swapped.
PairTotals count_pairs(std::span<const std::uint32_t> a, std::span<const std::uint32_t> b,
                       std::span<const double> weights, std::span<const double> of_pair, bool strictly) {
  const std::vector<std::uint32_t> order = ascending_order(std::vector<double>(a.begin(), a.end()));
  RankSums later(of_pair.size()), later_known(of_pair.size());
  PairTotals totals;
  double all_later = 0;
  for (std::size_t end = order.size(), first = end; end > 0; end = first) {
    while (first > 0 && a[order[first - 1]] == a[order[end - 1]]) --first;
    const std::span<const std::uint32_t> tied = std::span(order).subspan(first, end - first);
    for (const std::uint32_t i : tied) {
      if (!JointRanks::is_known(a[i])) continue;
      totals.discordant +=
          weights[i] * of_pair[a[i]] * later_known.below(std::min(b[i], a[i] + (strictly ? 0 : 1)));
      if (!strictly && JointRanks::is_known(b[i]))
        totals.concordant += weights[i] * of_pair[std::max(a[i], b[i])] * (all_later - later.below(b[i] + 1));
    }
    for (const std::uint32_t i : tied) {
      all_later += weights[i];
      if (!strictly) later.add(b[i], weights[i]);
      if (JointRanks::is_known(b[i])) later_known.add(b[i], weights[i]);
    }
  }
  return totals;
}

}  // namespace

double censored_tau(MaybeCensored x, MaybeCensored y, std::span<const double> weights) {
  const JointRanks ranks(x, y);
  const std::vector<double> of_pair = pair_weights(ranks, weights);
  const PairTotals totals = count_pairs(ranks.x, ranks.y, weights, of_pair, false);
  const double discordant =
      totals.discordant + count_pairs(ranks.y, ranks.x, weights, of_pair, true).discordant;
  return (totals.concordant - discordant) / (totals.concordant + discordant);
}

}  // namespace simrun::effects
