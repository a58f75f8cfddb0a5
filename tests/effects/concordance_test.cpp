#include "effects/concordance.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <random>
#include <vector>

namespace simrun::effects {
namespace {

struct TimePairs {
  // Clayton's copula, whose tau is 1 / (1 + 2 shape). Times are rounded up to whole steps.
  TimePairs(std::size_t rows, double shape, double step) {
    std::mt19937 dice(1);
    std::exponential_distribution<double> unit;
    const auto observe = [&](double time, double end, std::vector<double>& times,
                             std::vector<double>& events) {
      times.push_back(step * std::ceil(std::min(time, end) / step));
      events.push_back(time < end ? 1 : 0);
    };
    for (std::size_t i = 0; i < rows; ++i) {
      const double frailty = std::gamma_distribution<double>(shape)(dice), end = 3 * unit(dice);
      observe(shape * std::log1p(unit(dice) / frailty), end, x, x_event);
      observe(shape * std::log1p(unit(dice) / frailty), end, y, y_event);
      weights.push_back(1 + static_cast<double>(i % 3));
    }
  }

  // Kaplan-Meier for censoring, just before a time.
  double uncensored(double time) const {
    double chance = 1;
    for (int step = 0; step < 4 * time; ++step) {
      double at_risk = 0, censored = 0;
      for (std::size_t i = 0; i < x.size(); ++i) {
        const bool ends_censored = x_event[i] * y_event[i] == 0;
        const double last = 4 * std::max(x[i], y[i]);
        at_risk += last > step || (last == step && ends_censored) ? weights[i] : 0;
        censored += last == step && ends_censored ? weights[i] : 0;
      }
      chance *= 1 - censored / at_risk;
    }
    return chance;
  }

  std::vector<double> x, x_event, y, y_event, weights;
};

// 1 if i is known to come before j, -1 if after, and else 0.
double known_order(const std::vector<double>& time, const std::vector<double>& event, std::size_t i,
                   std::size_t j) {
  const auto before = [&](std::size_t a, std::size_t b) {
    return event[a] == 1 && (time[a] < time[b] || (time[a] == time[b] && event[b] == 0));
  };
  return before(i, j) ? 1 : before(j, i) ? -1 : 0;
}

TEST(CensoredTau, IsTheWeightedSumOverAllPairsWithTies) {
  const TimePairs rows(80, 1, 0.25);
  double signed_sum = 0, sum = 0;
  for (std::size_t i = 0; i < 80; ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const double sign = known_order(rows.x, rows.x_event, i, j) * known_order(rows.y, rows.y_event, i, j);
      if (sign == 0) continue;
      const double known_at = std::max(std::min(rows.x[i], rows.x[j]), std::min(rows.y[i], rows.y[j]));
      const double weight = rows.weights[i] * rows.weights[j] / std::pow(rows.uncensored(known_at), 2);
      signed_sum += sign * weight;
      sum += weight;
    }
  }
  EXPECT_NEAR(censored_tau({rows.x, rows.x_event}, {rows.y, rows.y_event}, rows.weights), signed_sum / sum,
              1e-12);
}

// Its standard error here is about 0.005.
TEST(CensoredTau, FindsThatOfAClaytonCopula) {
  const TimePairs rows(20000, 0.5, 1e-9);
  EXPECT_NEAR(censored_tau({rows.x, rows.x_event}, {rows.y, rows.y_event}, rows.weights), 0.5, 0.02);
}

TEST(CensoredTau, IsKendallsWithoutTimes) {
  const std::vector<double> x = {1, 2, 3, 4, 5}, y = {2, 1, 4, 3, 5}, ones(5, 1);
  EXPECT_DOUBLE_EQ(censored_tau({x}, {y}, ones), 0.6);
  EXPECT_DOUBLE_EQ(censored_tau({x}, {y, ones}, ones), 0.6);
}

}  // namespace
}  // namespace simrun::effects
