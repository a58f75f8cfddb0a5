#include "study/statistics.hpp"

#include <algorithm>
#include <cmath>

namespace simrun::study {
namespace {

RunningMean moments_of(std::span<const double> sample) {
  RunningMean moments;
  for (const double x : sample) moments.add(x);
  return moments;
}

double order_statistic(std::vector<double>& sample, std::size_t rank) {
  const auto place = sample.begin() + static_cast<std::ptrdiff_t>(rank);
  std::nth_element(sample.begin(), place, sample.end());
  return *place;
}

// An error is the root of a sum of squared influences. A few terms' worth of that sum tell little of those
// that have not been seen yet. The root mean square of 500 lognormal values is three errors off in 6% of
// samples, and this limit leaves 0.8% of samples so without a mark.
template <class Influence>
bool rests_on_few(std::size_t count, const Influence& influence) {
  constexpr double kFewest = 15;
  RunningMean centre;
  for (std::size_t i = 0; i < count; ++i) centre.add(influence(i));
  double squares = 0, fourths = 0;
  for (std::size_t i = 0; i < count; ++i) {
    squares += square(influence(i) - centre.mean());
    fourths += square(square(influence(i) - centre.mean()));
  }
  return square(squares) < kFewest * fourths;
}

// The delta method for a square root. A constant zero has no error.
Statistic root_of(const Statistic& square) {
  const double root = std::sqrt(square.value);
  return {root, root > 0 ? square.mcse / (2 * root) : square.mcse, square.count, square.mcse_is_doubtful};
}

}  // namespace

void RunningMean::add(double x) {
  const double step = x - mean_;
  mean_ += step / static_cast<double>(++count_);
  squares_ += step * (x - mean_);
}

Statistic RunningMean::statistic() const {
  return {mean(), std::sqrt(variance() / static_cast<double>(count_)), count_};
}

Statistic mean_of(std::span<const double> sample) {
  Statistic mean = moments_of(sample).statistic();
  mean.mcse_is_doubtful = rests_on_few(sample.size(), [&](std::size_t i) { return sample[i]; });
  return mean;
}

Statistic share_of(std::size_t hits, std::size_t count) {
  if (count == 0) return {};
  const double share = static_cast<double>(hits) / static_cast<double>(count);
  return {share, std::sqrt(share * (1 - share) / static_cast<double>(count)), count};
}

Statistic sd_of(std::span<const double> sample) {
  const RunningMean moments = moments_of(sample);
  RunningMean fourth;
  for (const double x : sample) fourth.add(square(square(x - moments.mean())));
  const auto n = static_cast<double>(sample.size());
  const double variance = moments.variance();
  // Var(s^2) = (mu_4 - sigma^4 (n - 3) / (n - 1)) / n, whatever the distribution.
  const double error = std::sqrt((fourth.mean() - square(variance) * (n - 3) / (n - 1)) / n);
  const auto influence = [&](std::size_t i) { return square(sample[i] - moments.mean()); };
  return root_of({variance, error, sample.size(), rests_on_few(sample.size(), influence)});
}

Statistic median_of(std::vector<double> sample) {
  const std::size_t n = sample.size();
  if (n == 0) return {};
  const double median = (order_statistic(sample, (n - 1) / 2) + order_statistic(sample, n / 2)) / 2;
  if (n == 1) return {median, kNaN, n};

  // The ranks `rank` and n + 1 - rank lie z binomial standard deviations from the middle.
  const double half = (static_cast<double>(n) + 1) / 2, spread = std::sqrt(static_cast<double>(n)) / 2;
  const double rank = std::max(1.0, std::round(half - 2 * spread));
  const double z = (half - rank) / spread;
  const auto skipped = static_cast<std::size_t>(rank) - 1;
  const double range = order_statistic(sample, n - 1 - skipped) - order_statistic(sample, skipped);
  return {median, range / (2 * z), n};
}

Statistic root_mean_square_of(std::span<const double> sample) {
  std::vector<double> squares(sample.size());
  std::ranges::transform(sample, squares.begin(), square);
  return root_of(mean_of(squares));
}

Statistic variance_ratio_of(std::span<const double> numerator, std::span<const double> sample) {
  const RunningMean moments = moments_of(sample);
  const double variance = moments.variance();
  if (!(variance > 0)) return {kNaN, kNaN, sample.size()};
  const double ratio = moments_of(numerator).mean() / variance;
  const auto influence_of = [&](std::size_t i) {
    return (numerator[i] - ratio * square(sample[i] - moments.mean())) / variance;
  };
  RunningMean influence;
  for (std::size_t i = 0; i < sample.size(); ++i) influence.add(influence_of(i));
  // The second term is the part of a sample variance's error that the first order misses.
  const auto n = static_cast<double>(sample.size());
  return {ratio, std::sqrt(influence.variance() / n + 2 * square(ratio) / (n * (n - 1))), sample.size(),
          rests_on_few(sample.size(), influence_of)};
}

Statistic median_difference_of(const std::vector<double>& first, const std::vector<double>& second) {
  const Statistic a = median_of(first), b = median_of(second);
  // Two sample medians are as correlated as the signs of the deviations from them.
  double products = 0, squares_a = 0, squares_b = 0;
  for (std::size_t i = 0; i < first.size(); ++i) {
    const int sign_a = (first[i] > a.value) - (first[i] < a.value);
    const int sign_b = (second[i] > b.value) - (second[i] < b.value);
    products += sign_a * sign_b;
    squares_a += sign_a * sign_a;
    squares_b += sign_b * sign_b;
  }
  const double correlation = products == 0 ? 0 : products / std::sqrt(squares_a * squares_b);
  const double variance = square(a.mcse - b.mcse) + 2 * (1 - correlation) * a.mcse * b.mcse;
  return {a.value - b.value, std::sqrt(variance), first.size()};
}

}  // namespace simrun::study
