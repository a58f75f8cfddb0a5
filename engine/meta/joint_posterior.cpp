#include "meta/joint_posterior.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "meta/maximise.hpp"
#include "simd/elementwise.hpp"

namespace simrun::meta {
namespace {

// Each axis is the trapezoid rule in t, at 2 sinh(t / 2) standard deviations from the mean. Nodes are
// dense in the middle, and reach 12 standard deviations for the exponential tail of a small variance.
constexpr double kAxisReach = 5;
constexpr int kCoarsestHalfCount = 10;
constexpr int kFinestHalfCount = 80;
// The error falls geometrically, so a rule whose quarters agree this well is good to about 1e-3.
constexpr double kQuartersAgree = 0.04;
constexpr int kMostFrames = 12;
// Keeps determinants in range.
constexpr double kLargestLogSd = 30;

double bounded_exp(double log_sd) { return std::exp(std::clamp(log_sd, -kLargestLogSd, kLargestLogSd)); }

// What turns a density of rho into one of z.
double log_jacobian_of_z(double z) { return -2 * std::log(std::cosh(z)); }

}  // namespace

// A grid's integral, and the posterior's moments in the coordinates of the grid's frame.
struct JointPosterior::GridSum {
  double log_integral = -kInfinity;
  double disagreement = 0;  // between the four rules of twice the spacing, relative to the integral
  double mean_first = 0;
  double mean_second = 0;
  Covariance spread;

  bool centred(double within) const { return std::hypot(mean_first, mean_second) < within; }

  bool fits() const {
    const auto near_one = [](double variance) { return variance > 0.5 && variance < 2; };
    return centred(0.6) && near_one(spread.var_alpha) && near_one(spread.determinant() / spread.var_alpha) &&
           std::abs(spread.correlation()) < 0.5;
  }

  Frame refit(const Frame& old) const {
    // A peak narrower than the spacing seems to have no spread at all; zoom in on it by steps.
    const Covariance padded = spread + Covariance{0.02, 0.02, 0};
    const double first = std::sqrt(padded.var_alpha);
    return {.alpha = old.alpha + old.spread_alpha * mean_first,
            .beta = old.beta + old.shear * mean_first + old.spread_beta * mean_second,
            .spread_alpha = old.spread_alpha * first,
            .shear = old.shear * first + old.spread_beta * padded.cov / first,
            .spread_beta = old.spread_beta * std::sqrt(padded.determinant()) / first};
  }
};

JointPosterior::JointPosterior(const StandardTrials& data, const simd::MeanPrior& mean_prior,
                               BetweenPrior between_prior, int fineness)
    : data_(data), mean_prior_(mean_prior), between_prior_(std::move(between_prior)), fineness_(fineness) {}

// The log density of (sd_alpha, sd_beta, rho) at each node.
std::span<double> JointPosterior::evaluate_nodes() {
  values_.resize(nodes_.padded_size());
  log_priors_.resize(nodes_.size());
  const std::span<double> values(values_.data(), nodes_.size());
  simd::integrated_log_likelihood(data_.trials, mean_prior_, nodes_.arrays(), values);
  between_prior_(nodes_, log_priors_);
  for (std::size_t i = 0; i < values.size(); ++i) values[i] += log_priors_[i];
  return values;
}

double JointPosterior::log_density(const std::array<double, 3>& point) {
  const auto [alpha, beta, z] = point;
  if (std::max(std::abs(alpha), std::abs(beta)) > kLargestLogSd || std::abs(z) > kLargestZ) return -kInfinity;
  nodes_.resize(1);
  nodes_.set(0, from_correlation(std::exp(alpha), std::exp(beta), std::tanh(z)));
  return evaluate_nodes().front() + alpha + beta + log_jacobian_of_z(z);
}

// One axis of the grid, in standard deviations from the frame's centre.
struct JointPosterior::Axis {
  explicit Axis(int half_count) {
    const double spacing = kAxisReach / half_count;
    for (int i = -half_count; i <= half_count; ++i) {
      const double growth = std::exp(i * spacing / 2);
      nodes.push_back(growth - 1 / growth);
      weights.push_back(spacing * (growth + 1 / growth) / 2);
    }
  }

  std::size_t size() const { return nodes.size(); }

  std::vector<double> nodes;
  std::vector<double> weights;
};

// The between-trial covariance at each node, row by row.
void JointPosterior::place_grid(double z, const Frame& frame, const Axis& axis) {
  const std::size_t side = axis.size();
  nodes_.resize(side * side);

  std::vector<double> beta_factors(side);
  for (std::size_t j = 0; j < side; ++j) beta_factors[j] = bounded_exp(frame.spread_beta * axis.nodes[j]);
  const double rho = std::tanh(z);
  for (std::size_t i = 0; i < side; ++i) {
    const double sd_alpha = bounded_exp(frame.alpha + frame.spread_alpha * axis.nodes[i]);
    const double row_beta = bounded_exp(frame.beta + frame.shear * axis.nodes[i]);
    for (std::size_t j = 0, at = i * side; j < side; ++j, ++at) {
      nodes_.set(at, from_correlation(sd_alpha, row_beta * beta_factors[j], rho));
    }
  }
}

// The density at each node as a share of the highest, whose logarithm is returned.
double JointPosterior::evaluate_grid(const Frame& frame, const Axis& axis) {
  const std::span<double> values = evaluate_nodes();
  const std::size_t side = axis.size();
  double top = -kInfinity;
  for (std::size_t i = 0; i < side; ++i) {
    const double row_jacobian = (frame.spread_alpha + frame.shear) * axis.nodes[i];
    for (std::size_t j = 0, at = i * side; j < side; ++j, ++at) {
      values[at] += row_jacobian + frame.spread_beta * axis.nodes[j];
      top = std::max(top, values[at]);
    }
  }
  if (!std::isfinite(top)) return top;
  // The floor avoids subnormal numbers, which are slow.
  for (double& value : values) value = std::max(value - top, -100.0);
  simd::apply(simd::Unary::exp, values.data(), values);
  return top;
}

JointPosterior::GridSum JointPosterior::sum_grid(const Frame& frame, const Axis& axis, double log_top) {
  GridSum sum;
  std::array<double, 4> quarters = {};
  for (std::size_t i = 0; i < axis.size(); ++i) {
    for (std::size_t j = 0; j < axis.size(); ++j) {
      double& mass = values_[i * axis.size() + j];
      mass *= axis.weights[i] * axis.weights[j];
      quarters[i % 2 * 2 + j % 2] += mass;
      sum.mean_first += mass * axis.nodes[i];
      sum.mean_second += mass * axis.nodes[j];
      sum.spread = sum.spread + mass * outer_product(axis.nodes[i], axis.nodes[j]);
    }
  }
  const double total = quarters[0] + quarters[1] + quarters[2] + quarters[3];
  for (const double quarter : quarters)
    sum.disagreement = std::max(sum.disagreement, std::abs(4 * quarter / total - 1));
  sum.mean_first /= total;
  sum.mean_second /= total;
  sum.spread = 1 / total * sum.spread - outer_product(sum.mean_first, sum.mean_second);
  sum.log_integral =
      log_top + frame.alpha + frame.beta + std::log(total * frame.spread_alpha * frame.spread_beta);
  return sum;
}

JointPosterior::GridSum JointPosterior::integrate(double z, const Frame& frame, int half_count) {
  const Axis axis(half_count);
  place_grid(z, frame, axis);
  const double log_top = evaluate_grid(frame, axis);
  return std::isfinite(log_top) ? sum_grid(frame, axis, log_top) : GridSum();
}

Slice JointPosterior::slice(double z, Frame frame, double highest) {
  int half_count = fineness_ * kCoarsestHalfCount;
  GridSum sum = integrate(z, frame, half_count);
  for (int tries = 1; tries < kMostFrames && std::isfinite(sum.log_integral) && !sum.fits(); ++tries) {
    const Frame moved = sum.refit(frame);
    if (sum.centred(3)) {
      frame = moved;
    } else {
      // So far out the nodes are too sparse to measure a spread, and the peak may be past the last one.
      const auto at_z = [&](const std::array<double, 2>& x) { return log_density({x[0], x[1], z}); };
      const Peak<2> peak = maximise<2>(at_z, {moved.alpha, moved.beta}, frame.spread_alpha, 0.01);
      frame.alpha = peak.point[0];
      frame.beta = peak.point[1];
    }
    sum = integrate(z, frame, half_count);
  }
  if (!std::isfinite(sum.log_integral)) return {z, -kInfinity, frame};

  const double importance = std::exp(std::min(0.0, sum.log_integral + log_jacobian_of_z(z) - highest) / 2);
  while (half_count < kFinestHalfCount && sum.disagreement * importance > kQuartersAgree) {
    half_count *= 2;
    sum = integrate(z, frame, half_count);
  }
  return {z, sum.log_integral + log_jacobian_of_z(z), sum.refit(frame)};
}

std::vector<Slice> JointPosterior::slices_at_modes(std::span<const Covariance> starts) {
  const auto count = static_cast<double>(data_.trials.size());
  std::vector<Slice> slices;
  for (const Covariance& start : starts) {
    const double z = std::clamp(std::atanh(start.correlation()), -4.0, 4.0);
    const Peak<3> mode =
        maximise<3>([&](const std::array<double, 3>& x) { return log_density(x); },
                    {std::log(start.var_alpha) / 2, std::log(start.var_beta) / 2, z}, 0.3, 1e-3);
    const auto [alpha, beta, mode_z] = mode.point;
    const double spread = 1 / std::sqrt(count);
    const bool seen = !slices.empty() && std::abs(mode_z - slices[0].z) < spread;
    if (seen || !std::isfinite(mode.value)) continue;
    const Slice found = slice(mode_z, {alpha, beta, spread, 0, spread}, -kInfinity);
    if (std::isfinite(found.log_density)) slices.push_back(found);
  }
  std::ranges::sort(slices, std::greater(), &Slice::log_density);
  return slices;
}

}  // namespace simrun::meta
