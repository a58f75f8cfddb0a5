// A trial in which one effect sets the control arm against the treated one.
#include <algorithm>
#include <cmath>
#include <map>

#include "data/meaning/each_check.hpp"
#include "meta/interval.hpp"

namespace simrun::data::checks {
namespace {

// The least-squares line of beta on alpha, from which a row can be taken out again.
class LineOfTrials {
 public:
  void add(double alpha, double beta, double sign) {
    count_ += sign;
    alphas_ += sign * alpha;
    betas_ += sign * beta;
    alpha_squares_ += sign * alpha * alpha;
    beta_squares_ += sign * beta * beta;
    products_ += sign * alpha * beta;
  }

  double count() const { return count_; }
  double mean_alpha() const { return alphas_ / count_; }
  double mean_beta() const { return betas_ / count_; }

  // In standard errors of a prediction. The point's own variances set a floor under those.
  double distance(double alpha, double beta, double var_alpha, double var_beta) const {
    const double xx = alpha_squares_ - alphas_ * mean_alpha(), xy = products_ - alphas_ * mean_beta();
    const double slope = xy / xx, away = alpha - mean_alpha();
    const double scatter = (beta_squares_ - betas_ * mean_beta() - slope * xy) / (count_ - 2);
    const double own = (var_beta + square(slope) * var_alpha) / 2;  // with errors that go together
    const double variance = std::max(scatter, own) + scatter * (1 / count_ + square(away) / xx);
    return std::abs(beta - mean_beta() - slope * away) / std::sqrt(variance);
  }

 private:
  double count_ = 0, alphas_ = 0, betas_ = 0, alpha_squares_ = 0, beta_squares_ = 0, products_ = 0;
};

// 1 if both effects are clear and of one sign, -1 if they are clear and of opposite signs, and else 0.
int clear_agreement(const EstimatesRead& read, std::size_t row) {
  constexpr double kClear = 2;  // standard errors
  const auto sign = [&](const EffectColumn& effect) {
    const double z = effect.values[row] / std::sqrt(effect.variances[row]);
    return z > kClear ? 1 : z < -kClear ? -1 : 0;
  };
  return sign(read.alpha) * sign(read.beta);
}

}  // namespace

// A change of sign must put the trial on the others' line. As it stands, it is so far off as one table in a
// hundred has a trial, or less far but alone in how its two signs go together.
Findings inverted_effects(const EstimatesRead& read) {
  constexpr double kFewestOthers = 4, kChance = 0.01, kNear = 2.5, kFarIfAlone = 3.5;
  constexpr std::size_t kFewestClear = 3;
  const std::vector<double>&alphas = read.alpha.values, &betas = read.beta.values;
  const auto is_usable = [&](std::size_t row) { return !std::isnan(alphas[row] + betas[row]); };
  LineOfTrials all;
  std::map<int, std::size_t> agreements;
  for (std::size_t row = 0; row < alphas.size(); ++row) {
    if (is_usable(row)) all.add(alphas[row], betas[row], 1);
    ++agreements[clear_agreement(read, row)];
  }
  if (all.count() <= kFewestOthers) return {};
  const double far = meta::student_multiplier(1 - kChance / all.count(), all.count() - 3);
  Findings found;
  for (std::size_t row = 0; row < alphas.size(); ++row) {
    if (!is_usable(row)) continue;
    const double alpha = alphas[row], beta = betas[row];
    LineOfTrials others = all;
    others.add(alpha, beta, -1);
    const auto distance = [&](double a, double b) {
      return others.distance(a, b, read.alpha.variances[row], read.beta.variances[row]);
    };
    const bool by_alpha = distance(-alpha, beta) < kNear, by_beta = distance(alpha, -beta) < kNear;
    const int agreement = clear_agreement(read, row);
    const bool alone = agreement != 0 && agreements[agreement] == 1 && agreements[-agreement] >= kFewestClear;
    if (!(distance(alpha, beta) > (alone ? std::min(far, kFarIfAlone) : far)) || (!by_alpha && !by_beta))
      continue;
    // If either would do, blame the one whose sign is the rarer.
    const EffectColumn& blamed =
        by_beta && (!by_alpha || beta * others.mean_beta() < 0) ? read.beta : read.alpha;
    found.push_back(
        {"inverted_ratio",
         {{"trial", read.labels[row]}, {"column", blamed.column}, {"ratio", blamed.notation.is_logged()}}});
  }
  return found;
}

}  // namespace simrun::data::checks
