#include "study/estimands.hpp"

#include <algorithm>
#include <array>
#include <cmath>

#include "meta/covariance.hpp"

namespace simrun::study {
namespace {

double rho_of(const FiveMoments& m) { return meta::Covariance{m.var_alpha, m.var_beta, m.cov}.correlation(); }

double slope_of(const FiveMoments& m) { return m.var_alpha > 0 ? m.cov / m.var_alpha : kNaN; }

// Numerical error can take the variance about a perfect line below 0.
double residual_sd_of(const FiveMoments& m) {
  const double variance = m.var_beta - slope_of(m) * m.cov;
  return variance < 0 ? 0 : std::sqrt(variance);
}

double intercept_of(const FiveMoments& m) { return m.mean_beta - slope_of(m) * m.mean_alpha; }

double slope_unit(const FiveMoments& m) { return std::sqrt(m.var_beta / m.var_alpha); }

double intercept_unit(const FiveMoments& m) {
  return std::hypot(std::sqrt(m.var_beta), slope_unit(m) * m.mean_alpha);
}

// The root magnifies an error as the line becomes perfect, so the unit grows with it, up to twenty times.
double residual_sd_unit(const FiveMoments& m) {
  return m.var_beta / std::max(residual_sd_of(m), std::sqrt(m.var_beta) / 20);
}

constexpr auto kEstimands = std::to_array<Estimand>({
    {.name = "rho", .label = "ρ", .of = rho_of, .of_rho_alone = true},
    {.name = "r_squared",
     .label = "R²",
     .of = [](const FiveMoments& m) { return square(rho_of(m)); },
     .of_rho_alone = true},
    {"slope", "slope", slope_of, slope_unit},
    {"intercept", "intercept", intercept_of, intercept_unit},
    {"residual_sd", "residual SD", residual_sd_of, residual_sd_unit},
});

// Independent sources of error that add up to this covariance: the columns of its Cholesky factor.
std::array<FiveMoments::Values, FiveMoments::kCount> independent_shifts(const MomentErrors& errors) {
  constexpr double kRoundingShare = 1e-14;
  std::array<FiveMoments::Values, FiveMoments::kCount> shifts = {};
  for (std::size_t k = 0; k < shifts.size(); ++k) {
    const auto unexplained = [&](std::size_t i) {
      double rest = errors.at(i, k);
      for (std::size_t j = 0; j < k; ++j) rest -= shifts[j][i] * shifts[j][k];
      return rest;
    };
    if (unexplained(k) <= kRoundingShare * errors.at(k, k)) continue;
    for (std::size_t i = k; i < shifts.size(); ++i) shifts[k][i] = unexplained(i) / std::sqrt(unexplained(k));
  }
  return shifts;
}

}  // namespace

std::span<const Estimand> estimands() { return kEstimands; }

const Estimand* find_estimand(std::string_view name) {
  const auto* row = std::ranges::find(kEstimands, name, &Estimand::name);
  return row == kEstimands.end() ? nullptr : row;
}

// Each source moves the moments by one standard deviation either way. Where the estimand is smooth that is
// the delta method. It also holds where a gradient would not: for R^2 near 0, or a residual SD near 0.
TrueValue value_at(const Estimand& estimand, const FiveMoments& moments, const MomentErrors& errors) {
  const double value = estimand.of(moments);
  if (!std::isfinite(value)) return {};
  double squares = 0;
  for (const FiveMoments::Values& shift : independent_shifts(errors)) {
    for (const double sign : {-1, 1}) {
      FiveMoments::Values moved = moments.values();
      for (std::size_t i = 0; i < moved.size(); ++i) moved[i] += sign * shift[i];
      squares += square(estimand.of(FiveMoments::from(moved)) - value) / 2;
    }
  }
  return {value, std::sqrt(squares)};
}

TrueValue true_value(const Estimand& estimand, const Truth& truth) {
  if (&estimand == &kEstimands.front()) return {truth.rho, truth.error, truth.shared_error};
  MomentErrors of_rho;
  of_rho.add({0, 0, 0, 0, truth.error});
  TrueValue found = estimand.of_rho_alone ? value_at(estimand, {0, 0, 1, 1, truth.rho}, of_rho)
                                          : value_at(estimand, truth.moments, truth.moment_errors);
  // Only rho's shared part is kept, so the others are given the same share.
  if (truth.shared_error > 0) found.shared = found.error * truth.shared_error / truth.error;
  return found;
}

bool lacks_moments(Estimands wanted, const Truth& truth) {
  return std::isnan(truth.moments.mean_beta) && !std::ranges::all_of(wanted, &Estimand::of_rho_alone);
}

double largest_error(Estimands wanted, const FiveMoments& moments, const MomentErrors& errors) {
  double largest = 0;
  for (const Estimand* estimand : wanted) {
    if (estimand->of_rho_alone) continue;
    const TrueValue found = value_at(*estimand, moments, errors);
    const double unit = estimand->unit(moments);
    if (std::isnan(found.value) || !(unit > 0)) continue;
    largest = std::isnan(found.error) ? kInfinity : std::max(largest, found.error / unit);
  }
  return largest;
}

}  // namespace simrun::study
