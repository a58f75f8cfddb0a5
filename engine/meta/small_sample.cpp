#include "meta/small_sample.hpp"

#include <algorithm>
#include <cmath>

#include "meta/confidence_distribution.hpp"
#include "meta/moments.hpp"

namespace simrun::meta {
namespace {

using effects::TrialEffect;

// Normal theory counts for this many trials against the empirical variance. Few trials usually
// understate a fourth moment, so a high one is believed much sooner than a low one.
constexpr double kPriorTrialsIfHigher = 15;
constexpr double kPriorTrialsIfLower = 100;
constexpr double kLeastInside = 0.05;

// The score for a value of rho is linear in a covariance matrix, and zero at those of that correlation.
// With the effects scaled to equal between-trial variances it is 2 cov - rho (var_alpha + var_beta).
double score(const Covariance& matrix, double rho) {
  return 2 * matrix.cov - rho * (matrix.var_alpha + matrix.var_beta);
}

// The variance of the score of y y', for a normal y with this covariance.
double normal_score_variance(const Covariance& matrix, double rho) {
  return 2 * square(score(matrix, rho)) + 4 * (1 - square(rho)) * matrix.determinant();
}

// The mean square of many matrices' scores, which is a quadratic in rho.
struct ScoreSquares {
  Covariance products;  // of the score at rho = 0 and its change up to rho = 1

  void add(const Covariance& matrix, double share) {
    products = products + share * outer_product(score(matrix, 0), score(matrix, 1) - score(matrix, 0));
  }
  double at(double rho) const {
    return products.var_alpha + rho * (2 * products.cov + rho * products.var_beta);
  }
};

// The unit that gives an effect a between-trial variance near 1. The second term keeps it positive, and fades
// as trials are added.
double between_trial_unit(const Moments& moments, double Covariance::*variance, double trials) {
  const double total = std::max(moments.observed.*variance, moments.sampling.*variance);
  return std::sqrt(std::max(moments.between.*variance, 0.0) + total / trials);
}

// The factor by which the score's variance exceeds that for normal effects in trials of equal size.
class VarianceInflation {
 public:
  VarianceInflation(std::span<const TrialEffect> trials, const Moments& moments)
      : count_(static_cast<double>(trials.size())) {
    const double unit_alpha = between_trial_unit(moments, &Covariance::var_alpha, count_);
    const double unit_beta = between_trial_unit(moments, &Covariance::var_beta, count_);
    const auto scaled = [=](const Covariance& matrix) {
      return matrix.scaled(1 / unit_alpha, 1 / unit_beta);
    };
    observed_ = scaled(moments.observed);
    sampling_ = scaled(moments.sampling);
    for (const TrialEffect& trial : trials) {
      const Covariance squares =
          outer_product(trial.alpha - moments.mean_alpha, trial.beta - moments.mean_beta);
      const Covariance excess = scaled(sampling_covariance(trial)) - sampling_;
      empirical_.add(count_ / (count_ - 1) * scaled(squares) - observed_ - excess, 1 / count_);
      unequal_.add(excess, 1 / count_);
      unequal_determinant_ += excess.determinant() / count_;
    }
  }

  double operator()(double rho) const {
    const double normal = by_normal_theory(rho);
    const double empirical = as_observed(rho);
    const double prior_trials = empirical > normal ? kPriorTrialsIfHigher : kPriorTrialsIfLower;
    return std::lerp(normal, empirical, count_ / (count_ + prior_trials));
  }

 private:
  static constexpr double kNoVariance = 1e-12;  // below it, a ratio would be one of rounding errors

  // A variance of the score, as a multiple of that for normal effects with this covariance.
  static double against_normal(double variance, const Covariance& matrix, double rho) {
    const double reference = normal_score_variance(matrix, rho);
    return reference > kNoVariance ? variance / reference : 0;
  }

  // With normal effects, only the trials' unequal sampling errors inflate the variance.
  double by_normal_theory(double rho) const {
    const Covariance between = observed_ - sampling_;
    const Covariance at_rho = from_correlation(std::sqrt(std::max(between.var_alpha, 0.0)),
                                               std::sqrt(std::max(between.var_beta, 0.0)), rho);
    const double from_unequal_errors = 2 * unequal_.at(rho) + 4 * (1 - square(rho)) * unequal_determinant_;
    return 1 + against_normal(from_unequal_errors, at_rho + sampling_, rho);
  }

  // The last factor removes the bias of a standardised fourth moment under normality.
  double as_observed(double rho) const {
    return against_normal(empirical_.at(rho), observed_, rho) * (count_ + 1) / (count_ - 1);
  }

  double count_;
  Covariance observed_;
  Covariance sampling_;
  ScoreSquares empirical_;
  ScoreSquares unequal_;
  double unequal_determinant_ = 0;
};

double mass_inside(const ConfidenceDistribution& distribution) {
  return 1 - distribution.below - distribution.above;
}

// Trials that agree better than their sampling errors allow would reject every rho, or all but a sliver.
// They are given back as much of the missing sampling error as brings kLeastInside within (-1, 1).
ConfidenceDistribution plausible_distribution(const Moments& moments, double degrees_of_freedom) {
  const auto with_added = [&](double share) {
    return confidence_distribution(moments.observed + share * moments.sampling, moments.sampling,
                                   degrees_of_freedom);
  };
  ConfidenceDistribution distribution = with_added(0);
  if (mass_inside(distribution) >= kLeastInside) return distribution;
  double too_little = 0;
  double enough = 1;
  for (int halving = 0; halving < 10; ++halving) {
    const double share = (too_little + enough) / 2;
    (mass_inside(with_added(share)) < kLeastInside ? too_little : enough) = share;
  }
  return with_added(enough);
}

double median_inside(const ConfidenceDistribution& distribution) {
  double sum = 0;
  for (const WeightedCorrelation& point : distribution.inside) {
    sum += point.weight;
    if (sum >= mass_inside(distribution) / 2) return point.rho;
  }
  return distribution.inside.back().rho;
}

}  // namespace

Inference small_sample(std::span<const TrialEffect> trials, double level) {
  const Moments moments = estimate_moments(trials);
  Inference uninformative{.estimate = 0, .lower = -1, .upper = 1};
  if (!(moments.observed.var_alpha > 0 && moments.observed.var_beta > 0)) return uninformative;
  const ConfidenceDistribution distribution =
      plausible_distribution(moments, static_cast<double>(trials.size() - 1));
  if (distribution.inside.empty()) return uninformative;
  const double estimate = median_inside(distribution);

  const VarianceInflation inflation(trials, moments);
  const double z = normal_multiplier(level);
  // Walks in from one end to the first value that is not rejected, or to the estimate.
  const auto limit = [&](double end, double tail, auto point) {
    const auto accepted = [&](double rho) { return tail > normal_cdf(-z * std::sqrt(inflation(rho))); };
    if (accepted(end)) return end;
    for (; point->rho != estimate; ++point) {
      tail += point->weight;
      if (accepted(point->rho)) break;
    }
    return point->rho;
  };
  return {.estimate = estimate,
          .lower = limit(-1, distribution.below, distribution.inside.begin()),
          .upper = limit(1, distribution.above, distribution.inside.rbegin())};
}

}  // namespace simrun::meta
