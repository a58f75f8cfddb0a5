#include "study/quadrature/level.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace simrun::quadrature {
namespace {

// An effect that varies by less than this share of its size varies only by rounding.
constexpr double kConstantEffect = 1e-10;

void multiply_weights(std::vector<double>& weights, const Rule& faster) {
  std::vector<double> products;
  products.reserve(weights.size() * faster.size());
  for (const double slow : weights) {
    for (const double fast : faster.weights) products.push_back(slow * fast);
  }
  weights = std::move(products);
}

}  // namespace

double RuleMoments::rho() const {
  const double product = moments.var_alpha * moments.var_beta;
  return product > 0 ? std::clamp(moments.cov / std::sqrt(product), -1.0, 1.0) : kNaN;
}

Level::Level(const Population& population, std::size_t level) {
  trials_.level = level;
  trials_.boost = gauss_rule(population.boost, 8, level);
  weights_ = trials_.boost.weights;
  for (const Covariate& covariate : population.covariates) {
    const std::size_t order = covariate.kind == Covariate::Kind::binary ? 3 : 4;
    trials_.covariates.push_back(gauss_rule(covariate.parameter, order, level));
    multiply_weights(weights_, trials_.covariates.back());
  }

  const std::vector<ClinicalEffect> clinical = population.clinical_effects(trials_);
  difference_ = make_scale(clinical, &ClinicalEffect::mean_difference, &ClinicalEffect::var_difference);
  log_ratio_ = make_scale(clinical, &ClinicalEffect::mean_log_ratio, &ClinicalEffect::var_log_ratio);
  for (std::size_t i = 0; i < weights_.size(); ++i) {
    cov_of_scales_ += weights_[i] * (clinical[i].cov + difference_.deviations[i] * log_ratio_.deviations[i]);
  }
}

Level::Scale Level::make_scale(const std::vector<ClinicalEffect>& clinical, double ClinicalEffect::*mean,
                               double ClinicalEffect::*variance) const {
  double overall = 0;
  for (std::size_t i = 0; i < weights_.size(); ++i) overall += weights_[i] * clinical[i].*mean;
  Scale result = {overall, {}, 0};
  for (std::size_t i = 0; i < weights_.size(); ++i) {
    result.deviations.push_back(clinical[i].*mean - overall);
    result.variance += weights_[i] * (clinical[i].*variance + square(result.deviations[i]));
  }
  if (result.variance <= square(kConstantEffect * overall)) result.variance = 0;
  return result;
}

RuleMoments Level::index_moments(const ArmMeans& means, effects::Contrasts contrasts,
                                 double typical_size) const {
  const bool ratio = contrasts.index == effects::Contrast::log_ratio;
  const auto transform = [ratio](double mean) { return ratio ? std::log(mean) : mean; };
  std::vector<double> control(means.control.size());
  std::ranges::transform(means.control, control.begin(), transform);

  std::vector<double> alpha(weights_.size());
  double mean_square = square(typical_size);
  for (std::size_t first = 0; first < alpha.size(); first += control.size()) {
    for (std::size_t j = 0, i = first; j < control.size(); ++j, ++i) {
      alpha[i] = transform(means.treated[i]) - control[j];
      mean_square += weights_[i] * (square(means.treated[i]) + square(means.control[j]));
    }
  }
  const double mean = std::inner_product(alpha.begin(), alpha.end(), weights_.begin(), 0.0);

  const Scale& beta = scale(contrasts.outcome);
  double variance = 0;
  double cov = 0;
  for (std::size_t i = 0; i < alpha.size(); ++i) {
    variance += weights_[i] * square(alpha[i] - mean);
    cov += weights_[i] * (alpha[i] - mean) * beta.deviations[i];
  }
  const double condition = std::sqrt((ratio ? 2 : mean_square) / variance);
  if (condition >= 1 / kConstantEffect || variance == 0) return {{mean, beta.mean, 0, beta.variance, 0}};
  return {{mean, beta.mean, variance, beta.variance, beta.variance == 0 ? 0 : cov}, condition};
}

RuleMoments Level::boost_moments(effects::Contrast outcome) const {
  ArmMeans means = {{}, std::vector<double>(weights_.size() / trials_.boost.size())};
  for (const double boost : trials_.boost.nodes) {
    means.treated.insert(means.treated.end(), means.control.size(), boost);
  }
  return index_moments(means, {effects::Contrast::difference, outcome});
}

RuleMoments Level::outcome_moments(effects::Contrasts contrasts) const {
  const Scale &alpha = scale(contrasts.index), &beta = scale(contrasts.outcome);
  const double cov = &alpha == &beta                       ? beta.variance
                     : alpha.variance * beta.variance == 0 ? 0
                                                           : cov_of_scales_;
  return {{alpha.mean, beta.mean, alpha.variance, beta.variance, cov}};
}

}  // namespace simrun::quadrature
