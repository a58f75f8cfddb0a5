#include "effects/tied_times.hpp"

#include <cmath>
#include <limits>
#include <vector>

#include "effects/order.hpp"

namespace simrun::effects {
namespace {

// R also ties gaps that are this small in absolute terms, which would make results depend on the unit of
// time.
constexpr double kRelativeGap = 0x1p-26;

double mean_of_distinct(std::span<const double> values, std::span<const std::uint32_t> order) {
  double sum = 0;
  double count = 0;
  for (std::size_t i = 0; i < order.size(); ++i) {
    if (i > 0 && values[order[i]] == values[order[i - 1]]) continue;
    sum += std::abs(values[order[i]]);
    count += 1;
  }
  return sum / count;
}

// What the tied times from `first` to `last` become.
double common_time(double first, double last, double gap, std::span<const double> limits) {
  const auto is_among = [&](double time) { return time >= first - gap && time <= last + gap; };
  for (const double limit : limits) {
    if (is_among(limit)) return limit;
  }
  for (const double limit : limits) {
    if (limit <= std::numeric_limits<float>::max() && is_among(static_cast<float>(limit))) return limit;
  }
  return first;
}

}  // namespace

void tie_times(std::span<double> times, std::span<const double> limits) {
  std::vector<double> known;
  known.reserve(times.size());
  for (const double time : times) {
    if (std::isfinite(time)) known.push_back(time);
  }
  const std::vector<std::uint32_t> order = ascending_order(known);
  const double gap = kRelativeGap * mean_of_distinct(known, order);
  for (std::size_t begin = 0, end = 1; begin < order.size(); begin = end++) {
    while (end < order.size() && known[order[end]] - known[order[end - 1]] <= gap) ++end;
    const double time = common_time(known[order[begin]], known[order[end - 1]], gap, limits);
    for (std::size_t i = begin; i < end; ++i) known[order[i]] = time;
  }
  auto tied = known.begin();
  for (double& time : times) {
    if (std::isfinite(time)) time = *tied++;
  }
}

}  // namespace simrun::effects
