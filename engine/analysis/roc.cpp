#include "analysis/roc.hpp"

#include <algorithm>
#include <cmath>

namespace simrun::analysis {

Roc weighted_roc(std::span<const double> score, std::span<const double> event,
                 std::span<const double> weight) {
  struct Row {
    double score;
    double with;
    double without;
  };
  std::vector<Row> rows;
  double all_with = 0;
  double all_without = 0;
  for (std::size_t i = 0; i < score.size(); ++i) {
    if (std::isnan(score[i] + event[i]) || !(weight[i] > 0)) continue;
    rows.push_back({score[i], weight[i] * event[i], weight[i] * (1 - event[i])});
    all_with += rows.back().with;
    all_without += rows.back().without;
  }
  if (all_with == 0 || all_without == 0) return {};
  std::ranges::sort(rows, std::greater(), &Row::score);

  constexpr double kStep = 0.01;  // along the curve, whose two rates add up to 2
  Roc roc{0, {0}, {0}};
  double x = 0;
  double y = 0;
  const auto keep_point = [&] {
    roc.false_positive_rate.push_back(std::min(x, 1.0));
    roc.true_positive_rate.push_back(std::min(y, 1.0));
  };
  for (std::size_t i = 0; i < rows.size();) {
    double across = 0;
    double up = 0;
    for (const double tied = rows[i].score; i < rows.size() && rows[i].score == tied; ++i) {
      across += rows[i].without / all_without;
      up += rows[i].with / all_with;
    }
    // The corner before a long segment is kept, so that the line drawn strays by at most a step.
    const double since = x + y - roc.false_positive_rate.back() - roc.true_positive_rate.back();
    if (since > 0 && since + across + up > kStep) keep_point();
    roc.auc += across * (y + up / 2);
    x += across;
    y += up;
  }
  x = y = 1;
  keep_point();
  return roc;
}

}  // namespace simrun::analysis
