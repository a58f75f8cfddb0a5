#include "study/quasi/assessment.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "study/quasi/control_variate.hpp"

namespace simrun::study::quasi {
namespace {

// What the kernels' approximations can move rho by, or a mean as a share of its size.
constexpr double kKernelError = 2e-6;

double variance_of(const FiveMoments& moments, Effect effect) {
  return effect == kAlpha ? moments.var_alpha : moments.var_beta;
}

double correlation_of(const FiveMoments& m) {
  return m.var_alpha > 0 && m.var_beta > 0 ? m.cov / std::sqrt(m.var_alpha * m.var_beta) : kNaN;
}

ScrambleSums total_of(std::span<const ScrambleSums> scrambles) {
  ScrambleSums all;
  for (const ScrambleSums& scramble : scrambles) all.add(scramble);
  return all;
}

// The moments of all scrambles, and of all but each in turn.
struct Jackknife {
  Jackknife(std::span<const ScrambleSums> scrambles, const ScrambleSums& all) {
    std::vector<RawMoments> each;
    RawMoments total = RawMoments::Zero();
    for (const ScrambleSums& scramble : scrambles)
      total += each.emplace_back(controlled_moments(scramble, all));
    pooled = central_moments(total);
    for (const RawMoments& one : each) without_one.push_back(central_moments(total - one));
    const auto count = static_cast<double>(each.size());
    scale = std::sqrt((count - 1) / count * (count - 1) / (count - 3));
  }

  template <class Statistic>
  double error(const Statistic& of) const {
    double squares = 0;
    for (const FiveMoments& moments : without_one) squares += square(of(moments) - of(pooled));
    return scale * std::sqrt(squares);
  }

  MomentErrors errors() const {
    MomentErrors found;
    for (const FiveMoments& moments : without_one) found.add_move(pooled, moments, scale);
    return found;
  }

  void hold_constant(Effect effect) {
    const auto hold = [effect](FiveMoments& m) { m.cov = (effect == kAlpha ? m.var_alpha : m.var_beta) = 0; };
    hold(pooled);
    std::ranges::for_each(without_one, hold);
  }

  FiveMoments pooled;
  std::vector<FiveMoments> without_one;
  double scale;  // the usual one, widened so that errors divided by the result have a variance of 1
};

// How one trial moves the moments: by being there at all, or by the noise of its participants' points.
using Shift = FiveMoments::Values (*)(const TrueEffects&, const FiveMoments&);

FiveMoments::Values shift_by_trial(const TrueEffects& effects, const FiveMoments& moments) {
  const double a = effects.alpha.value - moments.mean_alpha, b = effects.beta.value - moments.mean_beta;
  return {a, b, a * a, b * b, a * b};
}

FiveMoments::Values shift_by_noise(const TrueEffects& effects, const FiveMoments& moments) {
  const double a = effects.alpha.value - moments.mean_alpha, b = effects.beta.value - moments.mean_beta;
  const double da = effects.alpha.noise, db = effects.beta.noise;
  return {da, db, 2 * a * da, 2 * b * db, a * db + b * da};
}

// A reference as a control variate. The index's alpha is close to a multiple of the reference's, so the
// points err alike in both: by how much is known for the reference.
class Correction {
 public:
  Correction(const ReferenceSums& reference, const FiveMoments& of_index)
      : known_(reference.known), found_(reference.scrambles, total_of(reference.scrambles)) {
    const double multiple = std::copysign(std::sqrt(of_index.var_alpha / found_.pooled.var_alpha),
                                          of_index.cov * found_.pooled.cov);
    to_index_ = {multiple, 1, square(multiple), 1, multiple};
  }

  void apply(Jackknife& of_index) const {
    correct(of_index.pooled, found_.pooled);
    for (std::size_t k = 0; k < found_.without_one.size(); ++k)
      correct(of_index.without_one[k], found_.without_one[k]);
  }

  // What is left of a trial's shift in the index's moments, once that in the reference's is taken out.
  FiveMoments::Values net(Shift shift_of, const ScrambleSums::Trial& trial,
                          const FiveMoments& of_index) const {
    FiveMoments::Values shift = shift_of(trial.effects, of_index);
    const FiveMoments::Values own = shift_of({trial.reference_alpha, trial.effects.beta}, found_.pooled);
    for (std::size_t i = 0; i < shift.size(); ++i) shift[i] -= to_index_[i] * own[i];
    return shift;
  }

  // What the reference's own errors add to the index's.
  MomentErrors errors() const {
    MomentErrors errors = known_.moment_errors;
    for (std::size_t i = 0, k = 0; i < to_index_.size(); ++i) {
      for (std::size_t j = 0; j <= i; ++j) errors.lower[k++] *= to_index_[i] * to_index_[j];
    }
    return errors;
  }

 private:
  void correct(FiveMoments& of_index, const FiveMoments& found) const {
    FiveMoments::Values values = of_index.values();
    for (std::size_t i = 0; i < values.size(); ++i)
      values[i] -= to_index_[i] * (found.values()[i] - known_.moments.values()[i]);
    of_index = FiveMoments::from(values);
  }

  const Truth& known_;
  Jackknife found_;
  FiveMoments::Values to_index_ = {};  // the factors from the reference's moments to the index's
};

FiveMoments::Values net_shift(Shift shift_of, const ScrambleSums::Trial& trial, const FiveMoments& moments,
                              const std::optional<Correction>& correction) {
  return correction ? correction->net(shift_of, trial, moments) : shift_of(trial.effects, moments);
}

enum class Variation { none, in_doubt, clear };

// None means a variance that is surely no more than rounding gives. Lost trials may be those that differ.
Variation variation_of(Effect effect, const Jackknife& jackknife, const ScrambleSums& all, double lost) {
  const double variance = variance_of(jackknife.pooled, effect);
  const double margin =
      4 * jackknife.error([effect](const FiveMoments& m) { return variance_of(m, effect); });
  if (lost < 1e-3 && variance + margin <= 4 * all.rounding_squares[effect] / all.kept) return Variation::none;
  return variance > margin ? Variation::clear : Variation::in_doubt;
}

// In rho. Trials are lost where their effects are most extreme. And the halves leave some of a logarithm's
// bias: with Poisson counts, under half of what is allowed here.
double bias_allowed(const ScrambleSums& all, const FiveMoments& moments, effects::Contrasts contrasts,
                    double lost) {
  double bias = 8 * lost;
  for (const Effect effect : kEffects) {
    if (is_ratio(effect == kAlpha ? contrasts.index : contrasts.outcome))
      bias += 0.1 * all.noise_fourth[effect] / all.kept / std::abs(variance_of(moments, effect));
  }
  return bias;
}

// In rho: rounding adds its own variance to each effect's.
double rounding_allowed(const ScrambleSums& all, const FiveMoments& moments) {
  double error = kKernelError;
  for (const Effect effect : kEffects)
    error += all.rounding_squares[effect] / all.kept / variance_of(moments, effect);
  return error;
}

void add_rounding_of_means(const ScrambleSums& all, const FiveMoments& moments, MomentErrors& errors) {
  const Eigen::Vector2d rounding = (all.rounding_squares / all.kept).cwiseSqrt();
  errors.add({rounding[kAlpha] + kKernelError * std::abs(moments.mean_alpha), 0, 0, 0, 0});
  errors.add({0, rounding[kBeta] + kKernelError * std::abs(moments.mean_beta), 0, 0, 0});
}

// The errors that the participants' points alone give. Every trial informs them, not only every scramble.
MomentErrors participants_errors(const ScrambleSums& all, const FiveMoments& moments,
                                 const std::optional<Correction>& correction) {
  const double scale = 1 / std::sqrt(static_cast<double>(all.first_trials.size()) * all.count);
  MomentErrors errors;
  for (const ScrambleSums::Trial& trial : all.first_trials)
    errors.add(net_shift(shift_by_noise, trial, moments, correction), trial.weight * scale);
  return errors;
}

// Under a heavy tail much of a variance lies beyond the furthest point, and all scrambles miss it alike. The
// largest shares of the variance give the tail's index k (Hill 1975). Beyond the largest there is then about
// k / (1 - k) times as much again, which moves the moments as that trial does.
void add_unseen_tail(Effect effect, const ScrambleSums& all, const FiveMoments& moments,
                     const std::optional<Correction>& correction, MomentErrors& errors) {
  constexpr double kLightTail = 0.4, kHeaviestTail = 0.9;
  const std::vector<ScrambleSums::Trial>& extremes = all.extremes[effect];
  const auto spread = [&](const ScrambleSums::Trial& trial) {
    return trial.spread(effect, all.mean(effect));
  };
  const auto [least, most] = std::ranges::minmax(extremes, {}, spread);
  double index = 0;
  for (const ScrambleSums::Trial& trial : extremes)
    index += std::log(spread(trial) / spread(least)) / static_cast<double>(extremes.size() - 1);
  if (!(index > kLightTail)) return;
  index = std::min(index, kHeaviestTail);
  // When the largest falls short of what the others foretell, more is missing, not less.
  const double foretold = spread(least) * std::pow(static_cast<double>(extremes.size()), index);
  const double multiple = index / (1 - index) * std::max(1.0, foretold / spread(most));
  errors.add(net_shift(shift_by_trial, most, moments, correction), multiple * most.weight / all.count);
}

// The delta method. A move too large for it to hold makes the error far too large for any target.
double error_in_rho(const FiveMoments& m, const MomentErrors& errors) {
  const double rho = correlation_of(m);
  const FiveMoments::Values gradient = {0, 0, -rho / (2 * m.var_alpha), -rho / (2 * m.var_beta),
                                        1 / std::sqrt(m.var_alpha * m.var_beta)};
  double variance = 0;
  for (std::size_t i = 0; i < gradient.size(); ++i) {
    for (std::size_t j = 0; j < gradient.size(); ++j) variance += gradient[i] * errors.at(i, j) * gradient[j];
  }
  return std::sqrt(std::max(0.0, variance));
}

// Where both effects vary. Eight scrambles can agree by chance, so the participants' error is a floor.
void assess_errors(const Jackknife& jackknife, const ScrambleSums& all,
                   const std::optional<Correction>& correction, Assessment& found) {
  const FiveMoments& moments = jackknife.pooled;
  found.participants_errors = participants_errors(all, moments, correction);
  found.participants_error = error_in_rho(moments, found.participants_errors);
  const double between_scrambles = jackknife.error(correlation_of);
  const double sampling = std::max(found.participants_error, between_scrambles);
  const double systematic = std::hypot(found.bias, rounding_allowed(all, moments));
  MomentErrors tails;
  for (const Effect effect : kEffects) add_unseen_tail(effect, all, moments, correction, tails);

  Truth& truth = found.truth;
  truth.rho = std::clamp(correlation_of(moments), -1.0, 1.0);
  truth.error = std::hypot(sampling, systematic, error_in_rho(moments, tails));
  if (sampling > between_scrambles)
    truth.moment_errors.add_share(found.participants_errors, 1 - square(between_scrambles / sampling));
  truth.moment_errors.add_relative(moments, systematic);
  truth.moment_errors.add_share(tails, 1);
  if (!correction) return;
  truth.shared_error = error_in_rho(moments, correction->errors());
  truth.error = std::hypot(truth.error, truth.shared_error);
  truth.moment_errors.add_share(correction->errors(), 1);
}

}  // namespace

Assessment assess(std::span<const ScrambleSums> scrambles, effects::Contrasts contrasts,
                  const std::optional<ReferenceSums>& reference) {
  const ScrambleSums all = total_of(scrambles);
  const double lost = std::max(0.0, 1 - all.kept / all.gram(0, 0));
  if (lost > 0.5) return {.bias = kInfinity};

  Jackknife jackknife(scrambles, all);
  Assessment found = {.bias = bias_allowed(all, jackknife.pooled, contrasts, lost)};
  std::array<Variation, 2> variations = {};
  for (const Effect effect : kEffects) {
    variations[effect] = variation_of(effect, jackknife, all, lost);
    if (variations[effect] == Variation::none) {
      jackknife.hold_constant(effect);
      found.truth.error = kNaN;
    } else if (variations[effect] == Variation::in_doubt &&
               all.noise[effect] / all.kept > variance_of(jackknife.pooled, effect)) {
      found.participants_error = kInfinity;
    }
  }
  // A line needs only alpha to vary.
  if (variations[kAlpha] == Variation::in_doubt) return found;
  const bool both_vary = variations == std::array{Variation::clear, Variation::clear};
  std::optional<Correction> correction;
  if (reference && both_vary) correction.emplace(*reference, jackknife.pooled).apply(jackknife);
  found.truth.moments = jackknife.pooled;
  found.truth.moment_errors = jackknife.errors();
  add_rounding_of_means(all, jackknife.pooled, found.truth.moment_errors);
  if (both_vary) assess_errors(jackknife, all, correction, found);
  return found;
}

}  // namespace simrun::study::quasi
