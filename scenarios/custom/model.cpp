#include "scenarios/custom/model.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <numbers>
#include <utility>

#include "core/text.hpp"
#include "formula/column_sets.hpp"
#include "scenarios/custom/correlated.hpp"
#include "scenarios/custom/scope.hpp"
#include "scenarios/custom/trials_alone.hpp"

namespace simrun::scenarios::custom {
namespace {

using formula::Expression;
using Level = Variable::Level;

constexpr const char* kTrialSize = "trial_size";
constexpr const char* kSize = "n";
constexpr const char* kAllocation = "allocation";

constexpr random::Domain kFollowUp = {0, random::kLargestFloat, "a finite time of at least 0"};
constexpr random::Domain kEventTime = {0, kAnyNumber.max, "a time of at least 0"};
constexpr random::Domain kIndicator = {0, 1, "0 or 1", true};
// Weights cannot stand in for those who have no chance of being sampled.
constexpr random::Domain kSamplingChance = {std::numeric_limits<float>::min(), 1, "above 0 and at most 1"};

bool is_reserved(const std::string& name) {
  return name == study::kTreatment || name == kTrialSize || name == "trial" ||
         name == analysis::kControlRiskLogit;
}

std::string key_of(Level level, std::size_t number) {
  return fmt::format("scenario.{}[{}]", level == Level::trial ? "trial" : "participant", number);
}

// "columns(M1, M100) ~ ..." stands for one statement for each name. Blanks keep the positions for messages.
std::vector<std::string> one_for_each_name(const std::string& source) {
  const std::size_t end = source.find(')');
  if (!source.starts_with("columns(") || end == std::string::npos) return {source};
  std::vector<std::string> each;
  for (const std::string& name :
       formula::names_in_set(formula::parse_expression(source.substr(0, end + 1)), {}))
    each.push_back(
        fmt::format("{:{}}{}", formula::deparse(name_node(name)), end + 1, source.substr(end + 1)));
  return each;
}

Statement read_statement(const std::string& source, const std::string& place, Level level,
                         const study::Parameters& parameters) {
  Expression parsed = formula::parse_statement(source);
  const std::string& name = parsed.arguments[0].text;
  const auto refuse = [&](const char* why) { formula::fail_at(parsed.position, quote(name) + why); };
  if (is_reserved(name)) refuse(" is given by the program; choose another name");
  if (parameters.contains(name)) refuse(" is also a parameter; remove one of the two");
  if (level == Level::participant && (name == kSize || name == kAllocation)) {
    refuse(" belongs to the trial; set it in scenario.trial, or choose another name");
  }
  return {place, level, name, parsed.text == "~", std::move(parsed.arguments[1])};
}

std::vector<Statement> parse_statements(const std::vector<std::string>& sources, Level level,
                                        const study::Parameters& parameters) {
  std::vector<Statement> statements;
  for (std::size_t number = 0, named = 0; number < sources.size(); ++number) {
    const std::string place = place_of(key_of(level, number), sources[number]);
    at_place(place, [&] {
      std::vector<Statement> each;
      for (const std::string& source : one_for_each_name(sources[number]))
        each.push_back(read_statement(source, place, level, parameters));
      named += each.size();
      std::ranges::move(with_correlation(std::move(each)), std::back_inserter(statements));
      if (named > std::max(sources.size(), formula::kMostTerms))
        throw InputError(
            fmt::format("the ranges give more than {} variables; use fewer", formula::kMostTerms));
    });
  }
  return statements;
}

std::map<std::string, std::string> planned_names(const std::vector<Statement>& trial,
                                                 const std::vector<Statement>& participant) {
  std::map<std::string, std::string> planned = {{study::kTreatment, "at the start of scenario.participant"}};
  for (const auto* statements : {&trial, &participant}) {
    for (const Statement& statement : *statements)
      planned.emplace(statement.name, statement.place.substr(0, statement.place.find(' ')));
  }
  return planned;
}

class ModelBuilder {
 public:
  ModelBuilder(const Spec& spec, const study::Parameters& parameters)
      : spec_(spec),
        parameters_(parameters),
        trial_(parse_statements(spec.trial, Level::trial, parameters)),
        participant_(parse_statements(spec.participant, Level::participant, parameters)),
        scope_(model_, planned_names(trial_, participant_)) {}

  Model build() {
    add_givens();
    for (const Statement& statement : trial_) scope_.define(statement);
    model_.size = scope_.find(kSize).value_or(0);
    model_.allocation = scope_.find(kAllocation).value_or(0);
    model_.treatment = scope_.give(study::kTreatment, kNaN);
    add_column(study::kTreatment, model_.treatment);
    for (const Statement& statement : participant_) {
      const std::size_t variable = scope_.define(statement);
      if (statement.is_column) add_column(statement.name, variable);
    }
    if (participant_.empty()) add_stated_effects(model_, scope_);
    check_free_of_trial_size();
    if (!model_.stated) add_outcome();
    if (spec_.sampling) add_sampling(*spec_.sampling);
    check_parameters_read();
    return std::move(model_);
  }

 private:
  void add_givens() {
    for (const auto& [name, value] : parameters_) {
      if (is_reserved(name) || name == kSize) {
        throw InputError(fmt::format("{} cannot be a parameter; choose another name{}", quote(name),
                                     name == kSize ? ", or set the size with design.trial_size" : ""));
      }
      scope_.give(name, value);
    }
    model_.trial_size = scope_.give(kTrialSize, kNaN);
    const auto is_free = [&](const char* name) { return !scope_.find(name) && !scope_.is_planned(name); };
    if (is_free("pi")) scope_.give("pi", std::numbers::pi);
    if (is_free(kAllocation)) scope_.give(kAllocation, 0.5);
    model_.sets_size = !is_free(kSize);
    if (!model_.sets_size)
      scope_.define({"design.trial_size", Level::trial, kSize, false, name_node(kTrialSize)});
  }

  void add_column(const std::string& name, std::size_t variable) {
    model_.columns.push_back(name);
    model_.observed[name] = variable;
    model_.complete[name] = variable;
  }

  // The participant statement that a key names.
  std::size_t participant_variable(const std::string& key, const std::string& name) const {
    const auto position = scope_.find(name);
    if (position && model_.variables[*position].level == Level::participant) return *position;
    const std::span<const std::string> defined = std::span(model_.columns).subspan(1);
    throw InputError(
        fmt::format("{}: no participant statement defines {}{}", key, quote(name),
                    defined.empty() ? "" : fmt::format("; did you mean {}?", quote(nearest(name, defined)))));
  }

  // A variable that the program adds, under a name that no user would choose.
  std::size_t derive(const std::string& place, const std::string& name, Expression value,
                     bool is_draw = false) {
    return scope_.define({place, Level::participant, "the " + name, is_draw, std::move(value)});
  }

  void add_outcome() {
    const analysis::Outcome& outcome = spec_.outcome;
    if (!outcome.time) {
      const std::size_t value = participant_variable("scenario.outcome", outcome.value);
      model_.variables[value].domain = random::kFinite;
      model_.outcome = {value, value};
      return;
    }
    const std::string key = "scenario.outcome.uncensored_time";
    Variable& event = model_.variables[participant_variable("scenario.outcome.event", outcome.value)];
    event.domain = kIndicator;
    if (!spec_.uncensored_time.empty())
      model_.variables[participant_variable(key, spec_.uncensored_time)].domain = kEventTime;
    model_.variables[participant_variable("scenario.outcome.time", *outcome.time)].domain = kFollowUp;
    if (spec_.truth_is_censored) return;
    if (spec_.uncensored_time == *outcome.time && event.varies) {
      throw InputError(fmt::format("{}: {} is the censored time; name the event time as it was drawn", key,
                                   quote(*outcome.time)));
    }
    model_.complete[outcome.value] =
        derive(key, "event by the horizon",
               call_node("<=", {name_node(spec_.uncensored_time), number_node(outcome.horizon)}));
    model_.outcome = {participant_variable(key, spec_.uncensored_time), model_.complete[outcome.value],
                      static_cast<float>(outcome.horizon)};
  }

  void add_sampling(const Sampling& sampling) {
    const std::string place = place_of("scenario.sampling.probability", sampling.probability);
    const std::size_t chance =
        derive(place, "sampling probability",
               at_place(place, [&] { return formula::parse_expression(sampling.probability); }));
    model_.variables[chance].domain = kSamplingChance;
    const Expression probability = name_node(model_.variables[chance].name);
    const Expression sampled = name_node(
        model_.variables[derive(place, "sample", call_node("bernoulli", {probability}), true)].name);
    const auto where_sampled = [&](const std::string& name, Expression value) {
      const std::size_t masked = derive(place, "sampled " + name,
                                        call_node("ifelse", {sampled, std::move(value), number_node(kNaN)}));
      model_.variables[masked].may_be_missing = true;
      return masked;
    };

    for (const std::string& marker : sampling.markers) {
      const std::string key = "scenario.sampling.markers";
      const std::size_t variable = participant_variable(key, marker);
      if (marker == spec_.outcome.value || marker == spec_.outcome.time) {
        throw InputError(
            fmt::format("{}: {} is the outcome, which everyone has; list only markers", key, quote(marker)));
      }
      if (model_.observed[marker] == variable)
        model_.observed[marker] = where_sampled(marker, name_node(marker));
    }

    if (scope_.find(sampling.weights) || is_reserved(sampling.weights)) {
      throw InputError(fmt::format("scenario.sampling.weights: {} is already in use; name a new column",
                                   quote(sampling.weights)));
    }
    add_column(sampling.weights,
               where_sampled(sampling.weights, call_node("/", {number_node(1), probability})));
    model_.complete[sampling.weights] = derive(place, "weight of everyone", number_node(1));
  }

  // Cells that differ only in size share one truth, so the population cannot depend on it.
  void check_free_of_trial_size() const {
    std::vector<bool> depends(model_.variables.size());
    depends[model_.trial_size] = true;
    for (std::size_t i = model_.trial_size + 1; i < depends.size(); ++i) {
      const Variable& variable = model_.variables[i];
      const auto cause =
          std::ranges::find_if(variable.reads, [&](std::size_t read) { return depends[read]; });
      depends[i] = cause != variable.reads.end();
      if (depends[i] && variable.level == Level::participant) {
        throw InputError(
            fmt::format("{}: through {} it depends on trial_size, which must not change the truth; "
                        "set n from a parameter of your own, as in n = planned_size",
                        variable.place, quote(model_.variables[*cause].name)));
      }
    }
  }

  void check_parameters_read() const {
    for (std::size_t i = 0; i < parameters_.size(); ++i) {
      if (i == model_.allocation || model_.is_read(i)) continue;
      throw InputError(
          fmt::format("no statement reads the parameter {}; use it, or remove it from design and "
                      "scenario.parameters",
                      quote(model_.variables[i].name)));
    }
  }

  const Spec& spec_;
  const study::Parameters& parameters_;
  std::vector<Statement> trial_;
  std::vector<Statement> participant_;
  Model model_;
  Scope scope_;
};

}  // namespace

bool Model::is_read(std::size_t variable) const {
  return std::ranges::any_of(
      variables, [&](const Variable& reader) { return std::ranges::count(reader.reads, variable) > 0; });
}

std::vector<bool> Model::needed_for(std::span<const std::size_t> wanted) const {
  std::vector<bool> needed(variables.size());
  for (const std::size_t position : wanted) needed[position] = true;
  for (std::size_t i = variables.size(); i-- > 0;) {
    if (!needed[i]) continue;
    for (const std::size_t position : variables[i].reads) needed[position] = true;
  }
  return needed;
}

Model build_model(const Spec& spec, const study::Parameters& parameters) {
  return ModelBuilder(spec, parameters).build();
}

}  // namespace simrun::scenarios::custom
