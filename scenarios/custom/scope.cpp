#include "scenarios/custom/scope.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "core/text.hpp"
#include "formula/arguments.hpp"
#include "formula/range.hpp"
#include "formula/tokens.hpp"

namespace simrun::scenarios::custom {
namespace {

using formula::Expression;
using formula::fail_at;

const random::Distribution* find_distribution(const std::string& name) {
  const auto& all = random::distributions();
  const auto found = std::ranges::find(all, name, &random::Distribution::name);
  return found == all.end() ? nullptr : &*found;
}

[[noreturn]] void fail_on_nested_draw(const Expression& call) {
  fail_at(
      call.position,
      fmt::format("a draw needs a statement of its own; write name ~ {}(...), then use the name", call.text));
}

const random::Distribution& distribution_of(const Expression& call) {
  const auto functions = formula::function_names();
  const bool is_call = call.kind == Expression::Kind::call;
  if (const auto* distribution = is_call ? find_distribution(call.text) : nullptr) return *distribution;
  if (!is_call || !formula::is_plain_name(call.text) || std::ranges::count(functions, call.text) > 0) {
    fail_at(call.position, "~ takes one distribution, such as normal(0, 1); write = before an expression");
  }
  std::vector<std::string> names;
  for (const random::Distribution& distribution : random::distributions()) names.push_back(distribution.name);
  fail_at(call.position, unknown_name("distribution", call.text, names));
}

}  // namespace

std::string place_of(const std::string& key, const std::string& source) { return key + " " + quote(source); }

Scope::Scope(Model& model, std::map<std::string, std::string> planned)
    : model_(model), planned_(std::move(planned)) {}

std::optional<std::size_t> Scope::find(const std::string& name) const {
  const auto found = positions_.find(name);
  return found == positions_.end() ? std::nullopt : std::optional(found->second);
}

std::size_t Scope::give(const std::string& name, double value) { return add({name}, value); }

std::size_t Scope::define(const Statement& statement) {
  Variable variable{statement.name, statement.level, statement.place};
  variable.stream = random::Key(0).child(statement.name).high();
  at_place(statement.place, [&] {
    if (find(statement.name)) fail_at(0, quote(statement.name) + " is already defined; choose another name");
    if (statement.is_draw) return compile_draw(statement.value, variable);
    note_reads(statement.value, variable);
    variable.arguments.push_back(
        {{statement.value, arrays_, scalars_}, statement.name, kAnyNumber, statement.value.position});
  });
  variable.varies = statement.level == Variable::Level::participant &&
                    (statement.is_draw || variable.arguments[0].program.varies());
  variable.domain = statement.domain;
  note_risk_to_range(variable);
  return add(std::move(variable), kNaN);
}

void Scope::note_risk_to_range(Variable& variable) const {
  const bool is_inherited = std::ranges::any_of(
      variable.reads, [&](std::size_t position) { return model_.variables[position].may_leave_range; });
  for (Argument& argument : variable.arguments)
    argument.may_leave_range = is_inherited || formula::can_leave_range(argument.program.code());
  variable.may_leave_range = variable.distribution != nullptr ? variable.distribution->spans_magnitudes
                                                              : variable.arguments[0].may_leave_range;
}

void Scope::note_reads(const Expression& expression, Variable& variable) const {
  const std::string& name = expression.text;
  if (expression.kind == Expression::Kind::call && find_distribution(name) != nullptr)
    fail_on_nested_draw(expression);
  for (const Expression& argument : expression.arguments) note_reads(argument, variable);
  if (expression.kind != Expression::Kind::name) return;

  if (const auto position = find(name)) return variable.reads.push_back(*position);
  if (const auto later = planned_.find(name); later != planned_.end()) {
    fail_at(expression.position,
            fmt::format("{} is used before its definition, which is {}; a statement reads "
                        "only what stands above it, and trial statements come first",
                        quote(name), later->second));
  }
  std::vector<std::string> known;
  for (const Variable& earlier : model_.variables) known.push_back(earlier.name);
  fail_at(expression.position, unknown_name("name", name, known) +
                                   ". Define it in an earlier statement, or give it a value in design or "
                                   "scenario.parameters");
}

void Scope::compile_draw(const Expression& call, Variable& variable) const {
  const random::Distribution& distribution = distribution_of(call);
  variable.distribution = &distribution;
  std::vector<std::string> names;
  std::size_t required = 0;
  for (const random::DistributionParameter& parameter : distribution.parameters) {
    names.push_back(parameter.name);
    if (!parameter.default_value) ++required;
  }
  const std::vector<const Expression*> given = formula::match_arguments(call, names, required);
  for (std::size_t i = 0; i < given.size(); ++i) {
    const random::DistributionParameter& parameter = distribution.parameters[i];
    Expression fallback;
    fallback.number = parameter.default_value.value_or(0);
    fallback.position = call.position;
    const Expression& expression = given[i] != nullptr ? *given[i] : fallback;
    note_reads(expression, variable);
    variable.arguments.push_back({{expression, arrays_, scalars_},
                                  fmt::format("{}'s {}", call.text, parameter.name),
                                  parameter.domain,
                                  expression.position});
  }
}

std::size_t Scope::add(Variable variable, double value) {
  variable.depends_on_arm =
      variable.name == study::kTreatment || std::ranges::any_of(variable.reads, [&](std::size_t read) {
        return model_.variables[read].depends_on_arm;
      });
  if (variable.varies) {
    variable.slot = model_.arrays++;
    arrays_.push_back({variable.name});
  } else {
    variable.slot = scalars_.size();
    scalars_.push_back(variable.name);
    model_.scalars.push_back(value);
  }
  positions_[variable.name] = model_.variables.size();
  model_.variables.push_back(std::move(variable));
  return model_.variables.size() - 1;
}

}  // namespace simrun::scenarios::custom
