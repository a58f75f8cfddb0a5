#include "simd/likelihood.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/likelihood.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

struct SymmetricLanes {
  Vec<double> alpha, beta, cross;

  HWY_INLINE Vec<double> determinant() const {
    return hn::Max(splat(0.0), alpha * beta - cross * cross);  // rounding may take a singular one below 0
  }
  HWY_INLINE SymmetricLanes plus(const SymmetricLanes& other) const {
    return {alpha + other.alpha, beta + other.beta, cross + other.cross};
  }
  // |A + B| - |A| - |B|. Summed from these three, a determinant keeps its digits when one term is far
  // smaller.
  HWY_INLINE Vec<double> mixed_determinant(const SymmetricLanes& other) const {
    return hn::Max(splat(0.0),
                   Fma(alpha, other.beta, Fma(beta, other.alpha, splat(-2.0) * cross * other.cross)));
  }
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

  HWY_INLINE auto positive() const { return least_ > splat(1e-280); }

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

// An estimate of the mean, with the covariance of its error.
struct Estimate {
  Vec<double> alpha, beta;
  SymmetricLanes error;
  Vec<double> determinant;
};

// The trials so far, pooled one at a time as by a Kalman filter. Only sums of two covariances are inverted,
// so a trial that is exact, in one direction or in both, does no harm as D nears zero.
struct Pool {
  SymmetricLanes between;
  Vec<double> between_determinant;
  Estimate mean;
  Vec<double> squares;
  LogProduct determinants;

  // Written out, since an implicit constructor, a member's too, is compiled for no target.
  HWY_INLINE Pool()
      : between{splat(0.0), splat(0.0), splat(0.0)}, mean{splat(0.0), splat(0.0), between, splat(0.0)} {}

  HWY_INLINE void start(CovarianceArrays arrays, std::size_t at, const NormalPair& first) {
    between = {load(arrays.var_alpha + at), load(arrays.var_beta + at), load(arrays.cov + at)};
    between_determinant = between.determinant();
    mean = alone(first);
    squares = splat(0.0);
    determinants = LogProduct();
  }

  HWY_INLINE Estimate alone(const NormalPair& trial) const {
    const SymmetricLanes sampling{splat(trial.var_alpha), splat(trial.var_beta), splat(trial.cov)};
    return {splat(trial.alpha), splat(trial.beta), between.plus(sampling),
            between_determinant + sampling.determinant() + sampling.mixed_determinant(between)};
  }

  HWY_INLINE void add(const NormalPair& trial) {
    const Estimate next = alone(trial);
    const SymmetricLanes old = mean.error;
    const SymmetricLanes total = old.plus(next.error);
    const Vec<double> determinant = mean.determinant + next.determinant + next.error.mixed_determinant(old);
    const Vec<double> inverse = splat(1.0) / determinant;
    determinants.multiply(determinant);

    const Vec<double> gap_alpha = next.alpha - mean.alpha;
    const Vec<double> gap_beta = next.beta - mean.beta;
    const Vec<double> pull_alpha = (total.beta * gap_alpha - total.cross * gap_beta) * inverse;
    const Vec<double> pull_beta = (total.alpha * gap_beta - total.cross * gap_alpha) * inverse;
    squares = squares + hn::Abs(Fma(pull_alpha, gap_alpha, pull_beta * gap_beta));

    // In two dimensions, the inverse of a sum of inverses is a weighted sum of the matrices themselves.
    const Vec<double> of_old = next.determinant * inverse;
    const Vec<double> of_next = mean.determinant * inverse;
    mean = {
        Fma(old.alpha, pull_alpha, Fma(old.cross, pull_beta, mean.alpha)),
        Fma(old.cross, pull_alpha, Fma(old.beta, pull_beta, mean.beta)),
        {Fma(of_old, old.alpha, of_next * next.error.alpha), Fma(of_old, old.beta, of_next * next.error.beta),
         Fma(of_old, old.cross, of_next * next.error.cross)},
        of_old * mean.determinant};
  }
};

// Calls finish(pool, position) for each vector of values of D. Several are pooled side by side, since
// each trial's step waits for the one before.
template <class Finish>
HWY_INLINE void pool_trials(std::span<const NormalPair> trials, CovarianceArrays arrays, std::size_t count,
                            const Finish& finish) {
  constexpr std::size_t kTogether = 4;
  Pool pools[kTogether];
  for (std::size_t first = 0; first < count; first += kTogether * kLanes<double>) {
    const std::size_t used = std::min(kTogether, (count - first + kLanes<double> - 1) / kLanes<double>);
    for (std::size_t k = 0; k < used; ++k) pools[k].start(arrays, first + k * kLanes<double>, trials.front());
    for (const NormalPair& trial : trials.subspan(1)) {
      for (std::size_t k = 0; k < used; ++k) pools[k].add(trial);
    }
    for (std::size_t k = 0; k < used; ++k) finish(pools[k], first + k * kLanes<double>);
  }
}

void log_likelihoods(std::span<const NormalPair> trials, const MeanPrior& prior, CovarianceArrays arrays,
                     std::span<double> out) {
  pool_trials(trials, arrays, out.size(), [&](Pool& pool, std::size_t at) SIMRUN_INLINE {
    if (prior.kind != MeanPrior::Kind::flat) {
      pool.squares = pool.squares + prior_distance(prior, pool.between, pool.mean.error, pool.mean.alpha,
                                                   pool.mean.beta, pool.determinants);
    }
    const Vec<double> result = splat(-0.5) * (pool.determinants.log() + pool.squares);
    const Vec<double> infinity = splat(std::numeric_limits<double>::infinity());
    store(hn::IfThenElse(hn::And(pool.determinants.positive(), result < infinity), result, hn::Neg(infinity)),
          out.data() + at);
  });
}

void means_given_between(std::span<const NormalPair> trials, CovarianceArrays arrays,
                         std::span<NormalPair> out) {
  pool_trials(trials, arrays, out.size(), [&](const Pool& pool, std::size_t at) SIMRUN_INLINE {
    double parts[5][kLanes<double>];
    store(pool.mean.alpha, parts[0]);
    store(pool.mean.beta, parts[1]);
    store(pool.mean.error.alpha, parts[2]);
    store(pool.mean.error.beta, parts[3]);
    store(pool.mean.error.cross, parts[4]);
    for (std::size_t i = 0; i < kLanes<double> && at + i < out.size(); ++i)
      out[at + i] = {parts[0][i], parts[1][i], parts[2][i], parts[3][i], parts[4][i]};
  });
}

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

HWY_EXPORT(log_likelihoods);
HWY_EXPORT(means_given_between);

void integrated_log_likelihood(std::span<const NormalPair> trials, const MeanPrior& prior,
                               CovarianceArrays between, std::span<double> out) {
  HWY_DYNAMIC_DISPATCH(log_likelihoods)(trials, prior, between, out);
}

void pooled_means(std::span<const NormalPair> trials, CovarianceArrays between, std::span<NormalPair> out) {
  HWY_DYNAMIC_DISPATCH(means_given_between)(trials, between, out);
}

}  // namespace simrun::simd
#endif
