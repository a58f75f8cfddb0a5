#include "scenarios/custom/trials_alone.hpp"

#include <fmt/format.h>

#include "core/text.hpp"

namespace simrun::scenarios::custom {
namespace {

constexpr random::Domain kStandardError = {0, random::kLargestFloat, "a finite number of at least 0"};
constexpr random::Domain kCorrelation = {-1, 1, "from -1 to 1"};

// A draw or a parameter is checked through a copy, under a name that no user would choose.
std::size_t checked_copy(Model& model, Scope& scope, const std::string& name, random::Domain domain) {
  const auto source = scope.find(name);
  if (!source) {
    throw InputError(
        fmt::format("scenario.trial: no statement sets {}. A scenario without 'participant' draws trials "
                    "alone, and needs alpha, beta, se_alpha and se_beta; set it, or add 'participant'",
                    quote(name)));
  }
  std::string place = model.variables[*source].place;
  if (place.empty()) place = "the parameter " + quote(name);
  const std::size_t copy =
      scope.define({place, Variable::Level::trial, "the " + name, false, formula::parse_expression(name)});
  model.variables[copy].domain = domain;
  return copy;
}

// A correlation that is left out is 0, so one under another name must not pass in silence.
void refuse_misnamed_correlation(const Model& model, const Scope& scope) {
  for (const char* name : {"cor", "corr", "cov", "covariance"}) {
    const auto found = scope.find(name);
    if (!found || model.is_read(*found) || model.variables[*found].level == Variable::Level::given) continue;
    throw InputError(fmt::format(
        "{}: nothing reads {}; the correlation of the two estimates' errors is named 'correlation'",
        model.variables[*found].place, quote(name)));
  }
}

}  // namespace

void add_stated_effects(Model& model, Scope& scope) {
  StatedEffects& stated = model.stated.emplace();
  stated.alpha = checked_copy(model, scope, study::kStatedAlpha, random::kFinite);
  stated.beta = checked_copy(model, scope, study::kStatedBeta, random::kFinite);
  stated.se_alpha = checked_copy(model, scope, "se_alpha", kStandardError);
  stated.se_beta = checked_copy(model, scope, "se_beta", kStandardError);
  if (scope.find("correlation")) {
    stated.correlation = checked_copy(model, scope, "correlation", kCorrelation);
  } else {
    refuse_misnamed_correlation(model, scope);
    stated.correlation = scope.give("the correlation", 0);
  }

  // With these columns, the truth is found as that of any fixed marker.
  for (const auto& [name, effect] :
       {std::pair{study::kStatedAlpha, stated.alpha}, {study::kStatedBeta, stated.beta}}) {
    const std::size_t column = scope.define(
        {model.variables[effect].place, Variable::Level::participant, fmt::format("the arm's {}", name),
         false, formula::parse_expression(fmt::format("{} * {}", name, study::kTreatment))});
    model.columns.emplace_back(name);
    model.observed[name] = model.complete[name] = column;
  }
}

}  // namespace simrun::scenarios::custom
