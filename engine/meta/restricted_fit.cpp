#include "meta/restricted_fit.hpp"

#include <algorithm>
#include <array>
#include <boost/math/tools/toms748_solve.hpp>
#include <cmath>
#include <cstdint>

#include "meta/climb.hpp"
#include "meta/singularity.hpp"

namespace simrun::meta {
namespace {

// A fit on the boundary is preferred if it loses no more log likelihood than this.
constexpr double kBoundaryTolerance = 1e-8;

// The restricted log likelihood at each of a few points, which `between_at` turns into values of D.
template <class Point, std::size_t Count, class Between>
std::array<double, Count> log_likelihoods_at(const StandardTrials& data,
                                             const std::array<Point, Count>& points,
                                             const Between& between_at) {
  std::array<double, round_up(Count, simd::kLikelihoodPadding)> var_alpha, var_beta, cov, out;
  for (std::size_t i = 0; i < out.size(); ++i) {
    const Covariance between = between_at(points[std::min(i, Count - 1)]);
    var_alpha[i] = between.var_alpha;
    var_beta[i] = between.var_beta;
    cov[i] = between.cov;
  }
  simd::integrated_log_likelihood(data.trials, {}, {var_alpha.data(), var_beta.data(), cov.data()},
                                  std::span(out).first(Count));
  std::array<double, Count> values;
  std::copy_n(out.begin(), Count, values.begin());
  return values;
}

// The best of a coarse grid of standard deviations at this rho, for a peak that no other start leads to.
Covariance best_on_grid(const StandardTrials& data, double rho) {
  constexpr std::array kSds = {0.04, 0.1, 0.22, 0.45, 0.8, 1.4};
  std::array<Covariance, kSds.size() * kSds.size()> grid;
  for (std::size_t i = 0; i < grid.size(); ++i)
    grid[i] = from_correlation(kSds[i / kSds.size()], kSds[i % kSds.size()], rho);
  const auto values = log_likelihoods_at(data, grid, std::identity());
  return grid[std::ranges::max_element(values) - values.begin()];
}

// Searching over the Cholesky factor makes the boundary a smooth interior point.
Covariance from_cholesky(const Eigen::Vector3d& factor) {
  return {square(factor[0]), square(factor[1]) + square(factor[2]), factor[0] * factor[1]};
}

Eigen::Vector3d cholesky_of(const Covariance& between) {
  const double sd_alpha = std::sqrt(between.var_alpha);
  return {sd_alpha, between.cov / sd_alpha, std::sqrt(between.determinant()) / sd_alpha};
}

Summit<3> peak_from(const StandardTrials& data, const Eigen::Vector3d& start, double tolerance) {
  return climb<3>([&](const auto& points) { return log_likelihoods_at(data, points, from_cholesky); }, start,
                  tolerance);
}

Eigen::Vector3d highest_peak(const StandardTrials& data) {
  // With unequal trials the likelihood can have a peak at each sign of rho, and another near D = 0.
  const std::array<Eigen::Vector3d, 7> starts = {{cholesky_of(data.rough_between),
                                                  cholesky_of(best_on_grid(data, -0.9)),
                                                  cholesky_of(best_on_grid(data, 0)),
                                                  cholesky_of(best_on_grid(data, 0.9)),
                                                  {1, 1, 0.2},
                                                  {1, -1, 0.2},
                                                  {0.02, 0, 0.02}}};
  Summit<3> best{starts[0], -kInfinity};
  const auto try_from = [&](const Eigen::Vector3d& start) {
    const Summit<3> summit = peak_from(data, start, 1e-7);
    if (summit.value > best.value) best = summit;
  };
  std::ranges::for_each(starts, try_from);
  // One more may lie beside the best, where rho is -1 or 1.
  try_from({best.point[0], std::copysign(best.point.tail<2>().norm(), best.point[1]), 0});
  return best.point;
}

// The profile from the estimate towards one end of rho's range. Its points are the square roots of the two
// standard deviations, which keeps them positive and smooth.
class ProfileWalk {
 public:
  ProfileWalk(const StandardTrials& data, const RestrictedFit& fit, double drop)
      : data_(data),
        top_(fit.log_likelihood),
        drop_(drop),
        fitted_(point_of(fit.between)),
        peaks_(fit.searched) {}

  // It follows one peak to where that has fallen far enough, and goes on if another is higher there.
  double limit(double estimate, double end) const {
    constexpr int kMostPeaks = 4;
    if (estimate == end) return end;
    if (peaks_ == Peaks::nearest) {
      // Few steps are needed from a bracket of about twice the expected width.
      const double beyond = std::tanh(std::atanh(estimate) +
                                      end * 4 * std::sqrt(drop_ / static_cast<double>(data_.trials.size())));
      for (const double far : {beyond, end}) {
        const double at_far = excess(peak(far, fitted_).value);
        if (at_far > 0) return crossing(estimate, {fitted_, top_}, far, at_far);
      }
      return end;
    }
    const double at_end = excess(std::max(peak(end, fitted_).value, other_peak(end).value));
    if (at_end <= 0) return end;
    double rho = estimate;
    Summit<2> inside{fitted_, top_};
    for (int count = 0; count < kMostPeaks && excess(inside.value) < -1e-5; ++count) {
      rho = crossing(rho, inside, end, at_end);
      inside = other_peak(rho);
    }
    return rho;
  }

 private:
  static Eigen::Vector2d point_of(const Covariance& between) {
    return Eigen::Vector2d(between.var_alpha, between.var_beta).cwiseSqrt().cwiseSqrt();
  }

  // The square root of the fall is nearly linear in rho, and the cap keeps it finite.
  double excess(double log_likelihood) const {
    return std::sqrt(std::clamp(top_ - log_likelihood, 0.0, 1e4)) - std::sqrt(drop_);
  }

  Summit<2> peak(double rho, const Eigen::Vector2d& start) const {
    const auto between = [rho](const Eigen::Vector2d& x) {
      return from_correlation(square(x[0]), square(x[1]), rho);
    };
    return climb<2>([&](const auto& points) { return log_likelihoods_at(data_, points, between); }, start,
                    1e-6);
  }

  Summit<2> other_peak(double rho) const {
    return std::max({peak(rho, point_of(best_on_grid(data_, rho))), peak(rho, {1, 1}),
                     peak(rho, {fitted_[0], 0}), peak(rho, {0, fitted_[1]})},
                    [](const Summit<2>& a, const Summit<2>& b) { return a.value < b.value; });
  }

  double crossing(double from, Summit<2> inside, double end, double at_end) const {
    const double at_start = excess(inside.value);
    const auto excess_at = [&](double share) {
      const Summit<2> summit = peak(std::lerp(from, end, share), inside.point);
      const double found = excess(summit.value);
      if (found < 0) inside = summit;
      return std::abs(found) < 1e-7 ? 0 : found;
    };
    std::uintmax_t most_steps = 50;
    const auto [low, high] = boost::math::tools::toms748_solve(
        excess_at, 0.0, 1.0, at_start, at_end, [](double a, double b) { return b - a < 1e-7; }, most_steps);
    return std::lerp(from, end, (low + high) / 2);
  }

  const StandardTrials& data_;
  double top_;
  double drop_;
  Eigen::Vector2d fitted_;
  Peaks peaks_;
};

}  // namespace

Cause RestrictedFit::cause() const {
  if (!std::isfinite(log_likelihood)) return "singular_likelihood";
  if (between.var_alpha == 0) return "no_variance_alpha";
  return between.var_beta == 0 ? Cause("no_variance_beta") : Cause();
}

RestrictedFit restricted_fit(const StandardTrials& data, Peaks peaks) {
  if (singularity_of(data) != Singularity::none) return {};
  const Summit<3> top =
      peak_from(data, peaks == Peaks::all ? highest_peak(data) : cholesky_of(data.rough_between), 1e-11);
  RestrictedFit fit{from_cholesky(top.point), top.value, peaks};
  const auto [var_alpha, var_beta, cov] = fit.between;
  const double perfect = std::copysign(std::sqrt(var_alpha) * std::sqrt(var_beta), cov);
  const std::array<Covariance, 4> boundaries = {
      {{}, {0, var_beta, 0}, {var_alpha, 0, 0}, {var_alpha, var_beta, perfect}}};
  const auto values = log_likelihoods_at(data, boundaries, std::identity());
  const auto* const as_good = std::ranges::find_if(
      values, [&](double value) { return value >= fit.log_likelihood - kBoundaryTolerance; });
  if (as_good != values.end()) fit.between = boundaries[as_good - values.begin()];
  return fit;
}

Inference profile_interval(const StandardTrials& data, const RestrictedFit& fit, double drop) {
  const double estimate = std::clamp(fit.between.correlation(), -1.0, 1.0);
  const ProfileWalk walk(data, fit, drop);
  return {.estimate = estimate, .lower = walk.limit(estimate, -1), .upper = walk.limit(estimate, 1)};
}

}  // namespace simrun::meta
