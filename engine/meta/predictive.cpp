#include "meta/predictive.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "meta/inference.hpp"
#include "meta/joint_posterior.hpp"
#include "meta/median.hpp"
#include "meta/singularity.hpp"
#include "simd/elementwise.hpp"

namespace simrun::meta {
namespace {

using simd::NormalPair;

// In standard units, a sampling variance that leaves an effect unknown.
constexpr double kUnknown = 1e30;
// Slices continue until the log density has fallen this far, and nodes under this share of the mass are
// dropped.
constexpr double kFallOfLastSlice = 12;
constexpr double kLeastMass = 1e-8;
// A new trial's alpha reweights the nodes. If that leaves less than this effective share of them, they are
// placed afresh.
constexpr double kLeastEffectiveShare = 0.3;

// The harmonic means of the sampling variances, and the mean correlation. One exact trial would make a
// harmonic mean zero and the prior improper, so a variance counts as at least a thousandth of the median.
Covariance typical_sampling(const std::vector<NormalPair>& trials) {
  const double least_alpha = 1e-3 * median_of(trials, &NormalPair::var_alpha);
  const double least_beta = 1e-3 * median_of(trials, &NormalPair::var_beta);
  double precision_alpha = 0;
  double precision_beta = 0;
  double correlations = 0;
  for (const NormalPair& trial : trials) {
    const Covariance sampling{std::max(trial.var_alpha, least_alpha), std::max(trial.var_beta, least_beta),
                              trial.cov};
    precision_alpha += 1 / sampling.var_alpha;
    precision_beta += 1 / sampling.var_beta;
    if (!std::isnan(sampling.correlation())) correlations += sampling.correlation();
  }
  const auto count = static_cast<double>(trials.size());
  return from_correlation(std::sqrt(count / precision_alpha), std::sqrt(count / precision_beta),
                          std::clamp(correlations / count, -1.0, 1.0));
}

// 1 / (D_11 |D + typical|) as a density of D; the change of variables multiplies it by D_11 D_22.
BetweenPrior reference_prior(const Covariance& typical) {
  return [typical](const Covariances& nodes, std::span<double> out) {
    for (std::size_t i = 0; i < out.size(); ++i) {
      const Covariance total = nodes[i] + typical;
      out[i] = nodes[i].var_beta / std::max(total.determinant(), 1e-14 * total.var_alpha * total.var_beta);
    }
    simd::apply(simd::Unary::log, out.data(), out);
  };
}

double normalise(std::vector<double>& weights) {
  const double total = std::reduce(weights.begin(), weights.end());
  for (double& weight : weights) weight /= total;
  return total;
}

// The nodes of all slices that matter, with their posterior probabilities.
class PosteriorGrid {
 public:
  PosteriorGrid(const StandardTrials& data, const Covariance& typical, const Covariance& start, int fineness)
      : joint_(data, {}, reference_prior(typical), fineness),
        fineness_(fineness),
        trials_(data.trials.size()) {
    const std::vector<Slice> modes = joint_.slices_at_modes(std::span(&start, 1));
    if (modes.empty()) return;
    at_mode_ = highest_ = modes.front().log_density;
    const Slice centre = add_slice(modes.front().z, modes.front().frame, 0);
    march(centre, 1);
    march(centre, -1);
    normalise(weights);
  }

  Covariances between;
  std::vector<double> weights;

 private:
  // Of slices in z. It widens smoothly away from the mode, so that the trapezoid rule stays accurate.
  double spacing(double slices_from_mode) const {
    constexpr double kWidest = 0.5;
    const double at_mode = std::min(0.3, 0.6 / std::sqrt(static_cast<double>(trials_)));
    return 1 / (fineness_ *
                std::lerp(1 / kWidest, 1 / at_mode, 1 / std::cosh(slices_from_mode / (4 * fineness_))));
  }

  void march(Slice last, double direction) {
    for (double count = 1; last.log_density > highest_ - kFallOfLastSlice; ++count) {
      const double z = last.z + direction * spacing(count - 0.5);
      if (std::abs(z) > JointPosterior::kLargestZ + 1) return;
      last = add_slice(z, last.frame, count);
    }
  }

  Slice add_slice(double z, const Frame& frame, double slices_from_mode) {
    const Slice slice = joint_.slice(z, frame, highest_);
    if (!std::isfinite(slice.log_density)) return slice;
    highest_ = std::max(highest_, slice.log_density);
    const std::span<const double> masses = joint_.masses();
    const double factor = std::exp(slice.log_density - at_mode_) * spacing(slices_from_mode) / spacing(0) /
                          std::reduce(masses.begin(), masses.end());
    for (std::size_t i = 0; i < masses.size(); ++i) {
      if (!(factor * masses[i] > kLeastMass)) continue;
      between.push_back(joint_.nodes()[i]);
      weights.push_back(factor * masses[i]);
    }
    return slice;
  }

  JointPosterior joint_;
  int fineness_;
  std::size_t trials_;
  double at_mode_ = 0;
  double highest_ = 0;
};

// Each node's density at an estimate of alpha, up to a constant.
std::vector<double> densities_of_alpha(std::span<const NormalPair> new_trial, double alpha,
                                       double var_alpha) {
  std::vector<double> densities(new_trial.size());
  std::vector<double> roots(new_trial.size());
  for (std::size_t i = 0; i < new_trial.size(); ++i) {
    roots[i] = 1 / (new_trial[i].var_alpha + var_alpha);
    densities[i] = std::max(-square(alpha - new_trial[i].alpha) * roots[i] / 2, -200.0);
  }
  simd::apply(simd::Unary::exp, densities.data(), densities);
  simd::apply(simd::Unary::sqrt, roots.data(), roots);
  simd::apply(simd::Binary::multiply, densities.data(), roots.data(), densities);
  return densities;
}

NormalMixture beta_given_alpha(std::vector<double> weights, std::span<const NormalPair> new_trial,
                               double alpha, const Covariance& sampling) {
  NormalMixture mixture{std::move(weights), std::vector<double>(new_trial.size()),
                        std::vector<double>(new_trial.size())};
  for (std::size_t i = 0; i < new_trial.size(); ++i) {
    const Covariance total = covariance_of(new_trial[i]) + sampling;
    const double slope = total.cov / total.var_alpha;
    mixture.means[i] = new_trial[i].beta + slope * (alpha - new_trial[i].alpha);
    mixture.inverse_sds[i] = 1 / std::max(total.var_beta - slope * total.cov, 1e-14 * total.var_beta);
  }
  simd::apply(simd::Unary::sqrt, mixture.inverse_sds.data(), mixture.inverse_sds);
  return mixture;
}

}  // namespace

Predictive::Predictive(std::span<const effects::TrialEffect> trials) {
  if (trials.size() < kFewestTrialsToPredict) {
    cause_ = trials.size() < kFewestTrials ? Cause("too_few_trials") : Cause("too_few_to_predict");
    return;
  }
  const StandardTrials& data = data_.emplace(trials);
  if (singularity_of(data) != Singularity::improper) {
    typical_sampling_ = typical_sampling(data.trials);
    nodes_ = integrate(data, data.rough_between, 1);
  }
  if (nodes_.weights.empty()) cause_ = "singular_likelihood";
}

Predictive::Nodes Predictive::integrate(const StandardTrials& evidence, const Covariance& start,
                                        int fineness) const {
  PosteriorGrid grid(evidence, typical_sampling_, start, fineness);
  Nodes nodes{std::move(grid.weights), grid.between, data_->pooled_means(grid.between)};
  for (std::size_t i = 0; i < nodes.new_trial.size(); ++i) {
    NormalPair& mean = nodes.new_trial[i];
    const Covariance total = grid.between[i] + covariance_of(mean);
    mean = {mean.alpha, mean.beta, total.var_alpha, total.var_beta, total.cov};
  }
  return nodes;
}

// The nodes' weights given a new trial's alpha, unless that lies where there are too few of them.
std::optional<std::vector<double>> Predictive::reweighted(double alpha, double var_alpha) const {
  // Past ten standard deviations, all densities may be at their floor and seem even.
  if (square(alpha) >= 100 * (1 + var_alpha)) return std::nullopt;
  const std::vector<double> densities = densities_of_alpha(nodes_.new_trial, alpha, var_alpha);
  std::vector<double> weights(densities.size());
  simd::apply(simd::Binary::multiply, nodes_.weights.data(), densities.data(), weights);
  const double mean_density = normalise(weights);
  const double effective_share =
      mean_density / std::transform_reduce(weights.begin(), weights.end(), densities.begin(), 0.0);
  return effective_share > kLeastEffectiveShare ? std::optional(std::move(weights)) : std::nullopt;
}

// The density of a new trial's alpha is the likelihood of one more trial, whose beta is unknown.
Predictive::Nodes Predictive::integrate_with_new_trial(double alpha, double var_alpha,
                                                       int fineness_far_out) const {
  StandardTrials evidence = *data_;
  evidence.trials.push_back({alpha, 0, var_alpha, kUnknown, 0});
  // That trial stretches D along the line, by its share of alpha's variance.
  const Covariance& rough = data_->rough_between;
  const double stretch = square(alpha) / (static_cast<double>(evidence.trials.size()) * (1 + var_alpha));
  const Covariance start = rough + stretch * outer_product(1, rough.cov / rough.var_alpha);
  // Far out, the slope's error outweighs the rest, and a coarse grid of slopes would leave gaps in the
  // mixture.
  return integrate(evidence, start, stretch > 4 ? fineness_far_out : 1);
}

// Of beta plus its part of the sampling error, in standard units, from arguments in the user's.
NormalMixture Predictive::distribution(double alpha, Covariance sampling, int fineness_far_out) const {
  alpha = (alpha - data_->centre_alpha) / data_->scale_alpha;
  sampling = sampling.scaled(1 / data_->scale_alpha, 1 / data_->scale_beta);
  sampling.var_alpha = std::min(sampling.var_alpha, kUnknown);
  if (std::optional<std::vector<double>> weights = reweighted(alpha, sampling.var_alpha))
    return beta_given_alpha(std::move(*weights), nodes_.new_trial, alpha, sampling);
  Nodes fresh = integrate_with_new_trial(alpha, sampling.var_alpha, fineness_far_out);
  return beta_given_alpha(std::move(fresh.weights), fresh.new_trial, alpha, sampling);
}

Prediction Predictive::summarise(const NormalMixture& beta, double point, double level) const {
  if (beta.weights.empty()) return {{.cause = "singular_likelihood"}};
  return {median_and_tails(beta, level, data_->centre_beta, data_->scale_beta),
          std::clamp(beta.probability_below((point - data_->centre_beta) / data_->scale_beta), 0.0, 1.0)};
}

Prediction Predictive::predict(double alpha, double var_alpha, double level) const {
  if (!cause_.empty()) return {{.cause = cause_}};
  return summarise(distribution(alpha, {var_alpha, 0, 0}, 2), 0, level);
}

Prediction Predictive::predict_without_alpha(double level) const {
  return predict(data_ ? data_->centre_alpha : 0, kInfinity, level);
}

Prediction Predictive::predict_observed(const effects::TrialEffect& trial, double level) const {
  if (!cause_.empty()) return {{.cause = cause_}};
  if (!std::isfinite(trial.var_beta + trial.cov)) return {{.cause = "no_outcome"}};
  return summarise(distribution(trial.alpha, sampling_covariance(trial), 2), trial.beta, level);
}

double Predictive::probability_of_slope(double sign) const {
  double probability = 0;
  for (std::size_t i = 0; i < nodes_.weights.size(); ++i)
    probability += sign * nodes_.between[i].cov > 0 ? nodes_.weights[i] : 0;
  return probability;
}

double Predictive::probability_of_negative_beta(double true_alpha, bool roughly) const {
  const NormalMixture mixture = distribution(true_alpha, {}, roughly ? 1 : 2);
  return mixture.weights.empty() ? 0.5 : mixture.probability_below(-data_->centre_beta / data_->scale_beta);
}

}  // namespace simrun::meta
