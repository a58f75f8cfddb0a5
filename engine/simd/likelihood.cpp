#include "simd/likelihood.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/likelihood.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

struct SymmetricLanes {
  Vec<double> alpha, beta, cross;

  HWY_INLINE Vec<double> determinant() const { return alpha * beta - cross * cross; }
};

// The log of a product of determinants, kept as mantissa and exponent so that one log serves any number.
class LogProduct {
 public:
  HWY_INLINE LogProduct() : mantissa_(splat(1.0)), least_(splat(1.0)), exponent_(splat(std::int64_t{0})) {}

  HWY_INLINE void multiply(Vec<double> factor) {
    least_ = hn::Min(least_, factor);
    const auto product = bits_as<std::int64_t>(mantissa_ * factor);
    const auto shift = hn::ShiftRight<kMantissaBits<double>>(product - bits_as<std::int64_t>(splat(1.0)));
    exponent_ = exponent_ + shift;
    mantissa_ = bits_as<double>(product - hn::ShiftLeft<kMantissaBits<double>>(shift));
  }

  HWY_INLINE auto positive() const { return least_ > splat(0.0); }

  HWY_INLINE Vec<double> log() const {
    const Vec<double> rounder = splat(kRounder<double>);
    const Vec<double> exponent = bits_as<double>(exponent_ + bits_as<std::int64_t>(rounder)) - rounder;
    return exponent * splat(std::numbers::ln2) + LogOfNormal(mantissa_);
  }

 private:
  Vec<double> mantissa_, least_;
  Vec<std::int64_t> exponent_;
};

// The squared distance of the estimated mean from its prior, whose determinant joins `determinants`.
HWY_INLINE Vec<double> prior_distance(const MeanPrior& prior, const SymmetricLanes& between,
                                      SymmetricLanes error, Vec<double> alpha, Vec<double> beta,
                                      LogProduct& determinants) {
  alpha = alpha + splat(prior.offset_alpha);
  beta = beta + splat(prior.offset_beta);
  if (prior.kind == MeanPrior::Kind::through_origin) {
    // Shear beta to the intercept, whose prior is exactly zero.
    const Vec<double> slope = between.cross / between.alpha;
    const Vec<double> cross = error.cross - slope * error.alpha;
    beta = beta - slope * alpha;
    error.beta = error.beta - slope * (error.cross + cross);
    error.cross = cross;
  } else {
    error.beta = error.beta + splat(prior.var_beta);
  }
  error.alpha = error.alpha + splat(prior.var_alpha);
  const Vec<double> determinant = error.determinant();
  determinants.multiply(determinant);
  return (error.beta * alpha * alpha + (error.alpha * beta - splat(2.0) * error.cross * alpha) * beta) /
         determinant;
}

void log_likelihoods(std::span<const NormalPair> trials, const MeanPrior& prior, CovarianceArrays arrays,
                     std::span<double> out) {
  using V = Vec<double>;
  const V zero = splat(0.0);
  for (std::size_t i = 0; i < out.size(); i += kLanes<double>) {
    const SymmetricLanes between{load(arrays.var_alpha + i), load(arrays.var_beta + i), load(arrays.cov + i)};
    // With W the inverse of D + V, these sum W, W y and y' W y.
    SymmetricLanes precision{zero, zero, zero};
    V sum_alpha = zero, sum_beta = zero, squares = zero;
    LogProduct determinants;
    for (const NormalPair& trial : trials) {
      const SymmetricLanes total{between.alpha + splat(trial.var_alpha), between.beta + splat(trial.var_beta),
                                 between.cross + splat(trial.cov)};
      const V determinant = total.determinant();
      determinants.multiply(determinant);
      const V inverse = splat(1.0) / determinant;
      const SymmetricLanes weight{total.beta * inverse, total.alpha * inverse,
                                  hn::Neg(total.cross) * inverse};
      const V alpha = Fma(weight.alpha, splat(trial.alpha), weight.cross * splat(trial.beta));
      const V beta = Fma(weight.cross, splat(trial.alpha), weight.beta * splat(trial.beta));
      precision = {precision.alpha + weight.alpha, precision.beta + weight.beta,
                   precision.cross + weight.cross};
      sum_alpha = sum_alpha + alpha;
      sum_beta = sum_beta + beta;
      squares = Fma(alpha, splat(trial.alpha), Fma(beta, splat(trial.beta), squares));
    }
    const V determinant = precision.determinant();
    determinants.multiply(determinant);
    const V inverse = splat(1.0) / determinant;
    const SymmetricLanes error{precision.beta * inverse, precision.alpha * inverse,
                               hn::Neg(precision.cross) * inverse};
    const V mean_alpha = error.alpha * sum_alpha + error.cross * sum_beta;
    const V mean_beta = error.cross * sum_alpha + error.beta * sum_beta;
    squares = squares - mean_alpha * sum_alpha - mean_beta * sum_beta;
    if (prior.kind != MeanPrior::Kind::flat) {
      squares = squares + prior_distance(prior, between, error, mean_alpha, mean_beta, determinants);
    }
    const V result = splat(-0.5) * (determinants.log() + squares);
    const V infinity = splat(std::numeric_limits<double>::infinity());
    store(hn::IfThenElse(hn::And(determinants.positive(), result < infinity), result, hn::Neg(infinity)),
          &out[i]);
  }
}

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

HWY_EXPORT(log_likelihoods);

void integrated_log_likelihood(std::span<const NormalPair> trials, const MeanPrior& prior,
                               CovarianceArrays between, std::span<double> out) {
  HWY_DYNAMIC_DISPATCH(log_likelihoods)(trials, prior, between, out);
}

}  // namespace simrun::simd
#endif
