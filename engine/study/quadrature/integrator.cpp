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
constexpr std::size_t kTopLevel = 5;
constexpr std::size_t kMaxRefinements = 12;
constexpr std::size_t kMaxGridPoints = std::size_t{1} << 22;

// How finely rho is computed. Each part can be improved on its own.
struct Resolution {
  std::size_t level = 1;
  std::vector<std::size_t> refinements;
  Precision precision = Precision::single;
};

// How far rho moves when each part is made worse. The part as it stands errs by less than that.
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

study::Truth Integrator::index_truth(const learners::FittedIndex& index, effects::Contrasts contrasts) const {
  if (std::ranges::count(learners::columns_read(index), "Y") > 0) {
    throw InputError("an index that reads the outcome Y has no quadrature truth: take Y out of its formula");
  }
  const IndexGrid grid(levels_->population(), index);
  Resolution resolution = {.refinements = std::vector<std::size_t>(grid.axis_count())};
  study::Truth truth;
  // Every pass raises a bounded setting.
  while (true) {
    const Level& level = (*levels_)[resolution.level];
    const Level& lower = (*levels_)[resolution.level - 1];
    const std::vector<Axis> axes = grid.axes(level.trials(), lower.trials(), resolution.refinements);
    if (grid_size(axes) > kMaxGridPoints) {
      if (!std::isnan(truth.rho)) return truth;
      throw InputError("the trials' means lie too far apart for quadrature: set truth.method to monte_carlo");
    }

    const Approximations means = grid.arm_means(axes, level.trials(), lower.trials(), resolution.precision);
    const auto [rho, condition] = level.index_correlation(means.best, contrasts, means.typical_size);
    if (std::isnan(rho)) {
      if (resolution.precision == Precision::full) return {};
      resolution.precision = Precision::full;  // single precision may have overflowed, or hidden the effect
      continue;
    }

    Sensitivities sensitivities;
    sensitivities.trials = shift(rho, lower.index_correlation(means.fewer_trials, contrasts).rho);
    sensitivities.rounding =
        condition * (resolution.precision == Precision::single ? std::numeric_limits<float>::epsilon()
                                                               : std::numeric_limits<double>::epsilon());
    for (std::size_t i = 0; i < axes.size(); ++i) {
      sensitivities.axes.push_back(
          axes[i].approximate() ? shift(rho, level.index_correlation(means.rough[i], contrasts).rho) : 0);
    }
    truth = {rho, sensitivities.total()};
    if (truth.error <= kTargetError || !improve(resolution, sensitivities)) return truth;
  }
}

std::optional<study::Truth> Integrator::column_truth(const std::string& column,
                                                     effects::Contrasts contrasts) const {
  if (!integrates(contrasts)) return std::nullopt;
  const auto converged = [this](const auto& rho_at) {
    study::Truth truth = {rho_at((*levels_)[0]), kInfinity};
    for (std::size_t level = 1; level <= kTopLevel && truth.error > kTargetError / 100; ++level) {
      const double rho = rho_at((*levels_)[level]);
      if (std::isnan(rho)) return study::Truth{};
      truth = {rho, shift(rho, truth.rho)};
    }
    return truth;
  };
  if (column == "Y")
    return converged([&](const Level& level) { return level.outcome_correlation(contrasts); });
  if (column == "S" && contrasts.index == effects::Contrast::difference) {
    return converged([&](const Level& level) { return level.boost_correlation(contrasts.outcome); });
  }
  // S has no log ratio, since its control mean is 0, and the others have the same effect in all trials.
  const std::vector<Covariate>& covariates = levels_->population().covariates;
  const bool known = column == "S" || column == study::kTreatment ||
                     std::ranges::find(covariates, column, &Covariate::name) != covariates.end();
  return known ? std::optional(study::Truth{}) : std::nullopt;
}

}  // namespace simrun::quadrature
