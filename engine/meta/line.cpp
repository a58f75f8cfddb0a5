// The regression line under Predictive's posterior.
#include <algorithm>
#include <cmath>

#include "meta/predictive.hpp"

namespace simrun::meta {
namespace {

// A quantity at one node of the grid.
struct AtNode {
  double mean;
  double variance;  // given the node
  double spacing;   // about how far it moves from one node to the next
};

// On a grid, a distribution function rises in steps, so each node is blurred over its spacing. That moves a
// quantile in proportion to the variance added, and two amounts of it show how to undo it.
Inference over_nodes(const std::vector<double>& weights, std::span<const AtNode> nodes, double level,
                     double scale) {
  NormalMixture mixture{weights, std::vector<double>(nodes.size()), std::vector<double>(nodes.size())};
  const auto blurred = [&](double amount) {
    for (std::size_t i = 0; i < nodes.size(); ++i) {
      mixture.means[i] = nodes[i].mean;
      mixture.inverse_sds[i] = 1 / std::sqrt(nodes[i].variance + amount * square(nodes[i].spacing));
    }
    return median_and_tails(mixture, level, 0, scale);
  };
  const Inference once = blurred(1), twice = blurred(2);
  return {.estimate = 2 * once.estimate - twice.estimate,
          .lower = 2 * once.lower - twice.lower,
          .upper = 2 * once.upper - twice.upper};
}

}  // namespace

Line Predictive::line(double level) const {
  if (!cause_.empty()) return {{.cause = cause_}, {.cause = cause_}, {.cause = cause_}};
  // The nodes lie half a posterior standard deviation apart, and a normal of half that width fills the gaps.
  const double spacing = 0.25 / std::sqrt(static_cast<double>(data_->trials.size()));
  const double origin = -data_->centre_alpha / data_->scale_alpha;
  std::vector<AtNode> slopes, intercepts, log_sds;
  for (std::size_t i = 0; i < nodes_.weights.size(); ++i) {
    const Covariance between = nodes_.between[i];
    const simd::NormalPair& mean = nodes_.new_trial[i];
    const double slope = between.cov / between.var_alpha;
    const auto about_line = [slope](const Covariance& of) {
      return std::max(of.var_beta - slope * (2 * of.cov - slope * of.var_alpha), 1e-14 * of.var_beta);
    };
    // Those of least squares, which the posterior's are no smaller than.
    const double slope_spacing = spacing * std::sqrt(about_line(between + typical_sampling_) /
                                                     (between + typical_sampling_).var_alpha);
    slopes.push_back({slope, 0, slope_spacing});
    intercepts.push_back({data_->centre_beta / data_->scale_beta + mean.beta + slope * (origin - mean.alpha),
                          about_line(covariance_of(mean) - between),
                          slope_spacing * std::abs(origin - mean.alpha)});
    log_sds.push_back({std::log(about_line(between)) / 2, 0, spacing});
  }
  const Inference log_sd = over_nodes(nodes_.weights, log_sds, level, 1);
  const auto sd = [&](double logarithm) { return data_->scale_beta * std::exp(logarithm); };
  return {over_nodes(nodes_.weights, slopes, level, data_->scale_beta / data_->scale_alpha),
          over_nodes(nodes_.weights, intercepts, level, data_->scale_beta),
          {.estimate = sd(log_sd.estimate), .lower = sd(log_sd.lower), .upper = sd(log_sd.upper)}};
}

}  // namespace simrun::meta
