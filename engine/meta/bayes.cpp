#include "meta/bayes.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "meta/joint_posterior.hpp"
#include "meta/singularity.hpp"

namespace simrun::meta {
namespace {

// Slices continue until the log density has fallen this far.
constexpr double kNegligible = 13;
constexpr double kWidestStep = 0.7;
// A gap is halved while two interpolations of it disagree by more than this share of the posterior.
constexpr double kGapTolerance = 5e-4;
constexpr std::size_t kMostSlices = 300;
constexpr int kPointsInGap = 24;

simd::MeanPrior prior_of_means(const StandardTrials& data, const BayesModel& model) {
  return {.kind = model.through_origin ? simd::MeanPrior::Kind::through_origin
                                       : simd::MeanPrior::Kind::independent,
          .offset_alpha = data.centre_alpha / data.scale_alpha,
          .offset_beta = data.centre_beta / data.scale_beta,
          .var_alpha = square(model.prior_sd_alpha / data.scale_alpha),
          .var_beta = square(model.prior_sd_beta / data.scale_beta)};
}

// Half-normal standard deviations, on the scales of the means' priors, and a uniform rho.
BetweenPrior half_normal_prior(const simd::MeanPrior& means) {
  return [alpha = -0.5 / means.var_alpha, beta = -0.5 / means.var_beta](const Covariances& nodes,
                                                                        std::span<double> out) {
    for (std::size_t i = 0; i < out.size(); ++i)
      out[i] = alpha * nodes[i].var_alpha + beta * nodes[i].var_beta;
  };
}

// The log density of z = atanh(rho), known at slices that are added until it can be interpolated.
class MarginalCurve {
 public:
  MarginalCurve(const StandardTrials& data, const simd::MeanPrior& means)
      : joint_(data, means, half_normal_prior(means)) {
    // Where the prior holds the mean away from the data, large variances explain the data instead. So
    // the searches start from the spread about the mean, and from that about zero.
    const std::array starts = {data.rough_between,
                               data.rough_between + outer_product(means.offset_alpha, means.offset_beta)};
    for (const Slice& mode : joint_.slices_at_modes(starts)) {
      const bool covered = !slices_.empty() && mode.z >= slices_.front().z && mode.z <= slices_.back().z;
      if (covered || mode.log_density < highest_ - kNegligible) continue;
      add(mode);
      const double step = std::min(0.4, 1 / std::sqrt(static_cast<double>(data.trials.size())));
      march(mode, step);
      march(mode, -step);
    }
    while (slices_.size() >= 3 && slices_.size() < kMostSlices && halve_worst_gap()) {
    }
  }

  std::size_t gaps() const { return slices_.size() < 3 ? 0 : slices_.size() - 1; }
  double z(std::size_t gap, double share) const {
    return std::lerp(slices_[gap].z, slices_[gap + 1].z, share);
  }

  // Blends the parabolas through the gap's ends and each neighbour, as a cubic spline would.
  double density(std::size_t gap, double share) const {
    return along_parabola(gap, share, std::lerp(curvature(gap), curvature(gap + 1), (1 + share) / 3));
  }

 private:
  void add(const Slice& slice) {
    slices_.insert(std::ranges::upper_bound(slices_, slice.z, {}, &Slice::z), slice);
    highest_ = std::max(highest_, slice.log_density);
  }

  void march(Slice last, double step) {
    while (last.log_density > highest_ - kNegligible && slices_.size() < kMostSlices) {
      const double next = last.z + step;
      // The other mode's slices are not to be repeated.
      if (std::abs(next) > JointPosterior::kLargestZ + kWidestStep || crosses(last.z, next)) return;
      last = joint_.slice(next, last.frame, highest_);
      add(last);
      step = std::clamp(1.15 * step, -kWidestStep, kWidestStep);
    }
  }

  bool crosses(double from, double to) const {
    return std::ranges::any_of(slices_,
                               [&](const Slice& slice) { return (slice.z - from) * (slice.z - to) < 0; });
  }

  double height(std::size_t at) const {
    return std::max(slices_[at].log_density - highest_, -3 * kNegligible);
  }

  // The second divided difference at a slice, or at its neighbour for the outermost.
  double curvature(std::size_t at) const {
    at = std::clamp<std::size_t>(at, 1, slices_.size() - 2);
    const auto slope = [&](std::size_t gap) { return (height(gap + 1) - height(gap)) / width(gap); };
    return (slope(at) - slope(at - 1)) / (width(at - 1) + width(at));
  }

  double width(std::size_t gap) const { return slices_[gap + 1].z - slices_[gap].z; }

  double along_parabola(std::size_t gap, double share, double bend) const {
    const double bulge = std::min(-bend * share * (1 - share) * square(width(gap)), 3.0);
    return std::exp(std::lerp(height(gap), height(gap + 1), share) + bulge);
  }

  bool halve_worst_gap() {
    double total = 0;
    double worst_error = 0;
    std::size_t worst = 0;
    for (std::size_t gap = 0; gap < gaps(); ++gap) {
      const double left = along_parabola(gap, 0.5, curvature(gap)) * width(gap);
      const double right = along_parabola(gap, 0.5, curvature(gap + 1)) * width(gap);
      total += std::min(left, right);
      // Next to a cliff, the mass lies at the higher end and not in the middle.
      const double fall = std::abs(height(gap) - height(gap + 1));
      const double cliff = fall > 4 ? std::exp(std::max(height(gap), height(gap + 1))) * width(gap) / 10 : 0;
      if (const double error = std::abs(left - right) + cliff; error > worst_error) {
        worst_error = error;
        worst = gap;
      }
    }
    if (worst_error <= kGapTolerance * total) return false;
    const Slice& higher = slices_[height(worst) > height(worst + 1) ? worst : worst + 1];
    add(joint_.slice(z(worst, 0.5), higher.frame, highest_));
    return true;
  }

  JointPosterior joint_;
  std::vector<Slice> slices_;  // in order of z
  double highest_ = -kInfinity;
};

// Linear interpolation of y at a point within the range of an ascending x.
double interpolate(const std::vector<double>& x, const std::vector<double>& y, double point) {
  const auto above =
      static_cast<std::size_t>(std::lower_bound(x.begin() + 1, x.end() - 1, point) - x.begin());
  return std::lerp(y[above - 1], y[above], (point - x[above - 1]) / (x[above] - x[above - 1]));
}

}  // namespace

Posterior::Posterior(std::span<const effects::TrialEffect> trials, const BayesModel& model) {
  const StandardTrials data(trials);
  if (singularity_of(data) == Singularity::improper) return;
  const MarginalCurve curve(data, prior_of_means(data, model));
  if (curve.gaps() == 0) return;
  z_ = {curve.z(0, 0)};
  density_ = {curve.density(0, 0)};
  cumulative_ = {0};
  for (std::size_t gap = 0; gap < curve.gaps(); ++gap) {
    for (int point = 1; point <= kPointsInGap; ++point) {
      const double share = static_cast<double>(point) / kPointsInGap;
      const double z = curve.z(gap, share);
      const double density = curve.density(gap, share);
      cumulative_.push_back(cumulative_.back() + (z - z_.back()) * (density + density_.back()) / 2);
      z_.push_back(z);
      density_.push_back(density);
    }
  }
  const double total = cumulative_.back();
  for (double& value : density_) value /= total;
  for (double& value : cumulative_) value /= total;
}

double Posterior::density(double rho) const {
  if (!defined()) return kNaN;
  if (!(std::abs(rho) <= 1)) return 0;
  // The density of rho has a limit at each end, which is read just inside it.
  const double inside = std::clamp(rho, -0.9999, 0.9999);
  const double z = std::atanh(inside);
  return z < z_.front() || z > z_.back() ? 0 : interpolate(z_, density_, z) / (1 - square(inside));
}

double Posterior::quantile(double probability) const {
  return defined() ? std::tanh(interpolate(cumulative_, z_, probability)) : kNaN;
}

double Posterior::standard_deviation() const {
  if (!defined()) return kNaN;
  const double median = quantile(0.5);
  double first = 0;
  double second = 0;
  for (std::size_t i = 1; i < z_.size(); ++i) {
    const double mass = cumulative_[i] - cumulative_[i - 1];
    const double deviation = std::tanh((z_[i - 1] + z_[i]) / 2) - median;
    first += mass * deviation;
    second += mass * square(deviation);
  }
  return std::sqrt(std::max(0.0, second - square(first)));
}

}  // namespace simrun::meta
