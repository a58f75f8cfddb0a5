#include "study/quadrature/integrator.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>
#include <mutex>
#include <utility>

#include "core/error.hpp"
#include "study/quadrature/arm_means.hpp"
#include "study/quadrature/level.hpp"

namespace simrun::quadrature {
namespace {

// A margin below the promised 1e-4, since the error is only estimated.
constexpr double kTargetError = 5e-5;
constexpr double kExactRuleRounding = 1e-10;  // that of logistic_normal_mean
constexpr std::size_t kTopLevel = 5;
constexpr std::size_t kMaxRefinements = 12;
constexpr std::size_t kMaxGridPoints = std::size_t{1} << 22;

// How finely the moments are computed. Each part can be improved on its own.
struct Resolution {
  std::size_t level = 1;
  std::vector<std::size_t> refinements;
  Precision precision = Precision::single;
};

// How far a result moves when each part is made worse. The part as it stands errs by less than that.
struct Sensitivities {
  double trials = 0;
  double rounding = 0;
  std::vector<double> axes;

  double total() const {
    double sum = trials + rounding;
    for (const double axis : axes) sum += axis;
    return sum;
  }
};

// Improves the parts that err the most. False when none of them can be.
bool improve(Resolution& resolution, const Sensitivities& sensitivities) {
  const double threshold =
      std::max({sensitivities.trials, sensitivities.rounding, std::ranges::max(sensitivities.axes)}) / 2;
  bool improved = false;
  const auto raise = [&](double sensitivity, std::size_t& setting, std::size_t limit) {
    if (sensitivity <= threshold || setting == limit) return;
    ++setting;
    improved = true;
  };
  raise(sensitivities.trials, resolution.level, kTopLevel);
  for (std::size_t i = 0; i < sensitivities.axes.size(); ++i) {
    raise(sensitivities.axes[i], resolution.refinements[i], kMaxRefinements);
  }
  if (sensitivities.rounding > threshold && resolution.precision == Precision::single) {
    resolution.precision = Precision::full;
    improved = true;
  }
  return improved;
}

// A rough rule can fail where the full one does not, and then says nothing about the error.
double shift(double rho, double worse) { return std::isnan(worse) ? 2 : std::abs(rho - worse); }

// The moments at one resolution, and with each of its parts made worse.
struct Pass {
  Sensitivities of_rho() const {
    Sensitivities found = {shift(best.rho(), fewer_trials.rho()), rounding, {}};
    for (const RuleMoments& worse : rough) found.axes.push_back(shift(best.rho(), worse.rho()));
    return found;
  }

  Sensitivities of(study::Estimands wanted) const {
    const auto moved = [&](const RuleMoments& worse) {
      study::MomentErrors errors;
      errors.add_move(best.moments, worse.moments);
      return std::min(2.0, largest_error(wanted, best.moments, errors));
    };
    Sensitivities found = {moved(fewer_trials), 0, {}};
    for (const RuleMoments& worse : rough) found.axes.push_back(moved(worse));
    return found;
  }

  // Sources add up in squares, and this scale makes that at least their plain sum, as for rho.
  study::MomentErrors errors() const {
    const double scale = std::sqrt(static_cast<double>(rough.size() + 1));
    study::MomentErrors found;
    found.add_relative(best.moments, rounding);
    found.add_move(best.moments, fewer_trials.moments, scale);
    for (const RuleMoments& worse : rough) found.add_move(best.moments, worse.moments, scale);
    return found;
  }

  RuleMoments best;
  RuleMoments fewer_trials = {};
  std::vector<RuleMoments> rough = {};  // for each axis
  double rounding = 0;
};

Pass make_pass(const IndexGrid& grid, const std::vector<Axis>& axes, const Level& level, const Level& lower,
               Precision precision, effects::Contrasts contrasts) {
  const Approximations means = grid.arm_means(axes, level.trials(), lower.trials(), precision);
  Pass pass = {level.index_moments(means.best, contrasts, means.typical_size)};
  pass.fewer_trials = lower.index_moments(means.fewer_trials, contrasts);
  for (std::size_t i = 0; i < axes.size(); ++i)
    pass.rough.push_back(axes[i].approximate() ? level.index_moments(means.rough[i], contrasts) : pass.best);
  pass.rounding =
      pass.best.condition * (precision == Precision::single ? std::numeric_limits<float>::epsilon()
                                                            : std::numeric_limits<double>::epsilon());
  return pass;
}

}  // namespace

class Integrator::Levels {
 public:
  explicit Levels(Population population) : population_(std::move(population)) {}

  const Population& population() const { return population_; }

  const Level& operator[](std::size_t level) {
    const std::scoped_lock lock(mutex_);
    std::unique_ptr<const Level>& kept = levels_.at(level);
    if (!kept) kept = std::make_unique<const Level>(population_, level);
    return *kept;
  }

 private:
  Population population_;
  std::mutex mutex_;
  std::array<std::unique_ptr<const Level>, kTopLevel + 1> levels_;
};

bool integrates(effects::Contrasts contrasts) {
  const auto known = [](effects::Contrast contrast) {
    return contrast == effects::Contrast::difference || contrast == effects::Contrast::log_ratio;
  };
  return known(contrasts.index) && known(contrasts.outcome);
}

Integrator::Integrator(Population population) : levels_(std::make_shared<Levels>(std::move(population))) {}

study::Truth Integrator::index_truth(const learners::FittedIndex& index, effects::Contrasts contrasts,
                                     study::Estimands wanted) const {
  if (std::ranges::count(learners::columns_read(index), "Y") > 0) {
    throw InputError("an index that reads the outcome Y has no quadrature truth: take Y out of its formula");
  }
  const IndexGrid grid(levels_->population(), index);
  Resolution resolution = {.refinements = std::vector<std::size_t>(grid.axis_count())};
  study::Truth truth;
  bool rho_is_settled = false;
  // Every pass raises a bounded setting.
  while (true) {
    const Level& level = (*levels_)[resolution.level];
    const Level& lower = (*levels_)[resolution.level - 1];
    const std::vector<Axis> axes = grid.axes(level.trials(), lower.trials(), resolution.refinements);
    if (grid_size(axes) > kMaxGridPoints) {
      if (!std::isnan(truth.rho)) return truth;
      throw InputError("the trials' means lie too far apart for quadrature: set truth.method to monte_carlo");
    }

    const Pass pass = make_pass(grid, axes, level, lower, resolution.precision, contrasts);
    if (std::isnan(pass.best.rho()) && resolution.precision == Precision::single) {
      resolution.precision = Precision::full;  // single precision may have overflowed, or hidden the effect
      continue;
    }
    truth.moments = pass.best.moments;
    truth.moment_errors = pass.errors();
    if (std::isnan(pass.best.rho())) return {.moments = truth.moments, .moment_errors = truth.moment_errors};
    const auto refines = [&](const Sensitivities& found) {
      return found.total() > kTargetError && improve(resolution, found);
    };
    if (!rho_is_settled) {
      truth.rho = pass.best.rho();
      truth.error = pass.of_rho().total();
      rho_is_settled = !refines(pass.of_rho());
    }
    if (rho_is_settled && !refines(pass.of(wanted))) return truth;
  }
}

std::optional<study::Truth> Integrator::column_truth(const std::string& column,
                                                     effects::Contrasts contrasts) const {
  if (!integrates(contrasts)) return std::nullopt;
  const auto converged = [this](const auto& moments_at) {
    study::Truth truth = {.error = kInfinity};
    for (std::size_t level = 1; level <= kTopLevel && truth.error > kTargetError / 100; ++level) {
      Pass pass = {moments_at((*levels_)[level]), moments_at((*levels_)[level - 1])};
      const double rho = pass.best.rho(), error = std::isnan(rho) ? kNaN : pass.of_rho().total();
      pass.rounding = kExactRuleRounding;
      truth = {.rho = rho, .error = error, .moments = pass.best.moments, .moment_errors = pass.errors()};
    }
    return truth;
  };
  if (column == "Y") return converged([&](const Level& level) { return level.outcome_moments(contrasts); });
  if (column == "S" && contrasts.index == effects::Contrast::difference)
    return converged([&](const Level& level) { return level.boost_moments(contrasts.outcome); });
  // S has no log ratio, since its control mean is 0, and the others have the same effect in all trials.
  const std::vector<Covariate>& covariates = levels_->population().covariates;
  const bool known = column == "S" || column == study::kTreatment ||
                     std::ranges::find(covariates, column, &Covariate::name) != covariates.end();
  return known ? std::optional(study::Truth{}) : std::nullopt;
}

}  // namespace simrun::quadrature
