#include "formula/arguments.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/text.hpp"

namespace simrun::formula {

std::vector<const Expression*> match_arguments(const Expression& call, std::span<const std::string> names,
                                               std::size_t required) {
  const auto usage = [&] { return fmt::format("write {}({})", call.text, join(names, ", ")); };
  std::vector<const Expression*> matched(names.size());
  for (const Expression& argument : call.arguments) {
    const std::string& name = argument.argument_name;
    if (name.empty()) continue;
    const auto found = std::ranges::find(names, name);
    if (found == names.end()) fail_at(argument.position, unknown_name("argument", name, names));
    const Expression*& slot = matched[found - names.begin()];
    if (slot != nullptr)
      fail_at(argument.position, fmt::format("{} is given twice; {}", quote(name), usage()));
    slot = &argument;
  }
  for (const Expression& argument : call.arguments) {
    if (!argument.argument_name.empty()) continue;
    const auto slot = std::ranges::find(matched, nullptr);
    if (slot == matched.end()) fail_at(argument.position, "too many arguments; " + usage());
    *slot = &argument;
  }
  for (std::size_t i = 0; i < required; ++i) {
    if (matched[i] == nullptr)
      fail_at(call.position, fmt::format("{} is missing; {}", quote(names[i]), usage()));
  }
  return matched;
}

}  // namespace simrun::formula
