#pragma once

#include <cstddef>
#include <map>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "core/error.hpp"
#include "formula/expression.hpp"
#include "scenarios/custom/model.hpp"

namespace simrun::scenarios::custom {

// A parsed statement.
struct Statement {
  std::string place;
  Variable::Level level;
  std::string name;
  bool is_draw;
  formula::Expression value;
  random::Domain domain = kAnyNumber;
  bool is_column = true;  // if it is a participant's
};

inline formula::Expression name_node(const std::string& name) {
  return {formula::Expression::Kind::name, 0, name, {}, {}, 0};
}
inline formula::Expression number_node(double value) {
  return {formula::Expression::Kind::number, value, {}, {}, {}, 0};
}
inline formula::Expression call_node(const std::string& function,
                                     std::vector<formula::Expression> arguments) {
  return {formula::Expression::Kind::call, 0, function, std::move(arguments), {}, 0};
}

// "KEY 'SOURCE'", which starts every message about a statement.
std::string place_of(const std::string& key, const std::string& source);

// Calls `action`, and puts the place before the message of its InputError.
template <class Action>
auto at_place(const std::string& place, Action action) {
  try {
    return action();
  } catch (const InputError& error) {
    throw InputError(place + ", " + error.what());
  }
}

// Adds variables to a model in order, each able to read those before it.
class Scope {
 public:
  // `planned` tells where names are yet to be defined, for messages about their early use.
  Scope(Model& model, std::map<std::string, std::string> planned);

  // Both return the new variable's position.
  std::size_t give(const std::string& name, double value);
  std::size_t define(const Statement& statement);

  std::optional<std::size_t> find(const std::string& name) const;
  bool is_planned(const std::string& name) const { return planned_.contains(name); }

 private:
  void note_reads(const formula::Expression& expression, Variable& variable) const;
  void note_risk_to_range(Variable& variable) const;
  void compile_draw(const formula::Expression& call, Variable& variable) const;
  std::size_t add(Variable variable, double value);

  Model& model_;
  std::map<std::string, std::string> planned_;
  std::map<std::string, std::size_t> positions_;
  std::vector<formula::Input> arrays_;
  std::vector<std::string> scalars_;
};

}  // namespace simrun::scenarios::custom
