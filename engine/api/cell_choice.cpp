#include "api/cell_choice.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <map>
#include <set>

#include "core/error.hpp"
#include "core/text.hpp"

namespace simrun::api {
namespace {

// The position of the factor that FACTOR=LEVEL names, and the level as the outputs print it.
std::pair<std::size_t, std::string> read_condition(const study::Study& study, const std::string& condition) {
  std::vector<std::string> names;
  for (const study::Factor& factor : study.factors) {
    if (!condition.starts_with(factor.name + '=')) {
      names.push_back(factor.name);
      continue;
    }
    std::string level = condition.substr(factor.name.size() + 1);
    char* end = nullptr;
    const double number = std::strtod(level.c_str(), &end);
    if (factor.numeric && !level.empty() && *end == '\0') level = exact_text(number);

    std::set<std::string> levels;
    for (const study::Cell& cell : study.cells) levels.insert(cell.levels[names.size()]);
    if (levels.contains(level)) return {names.size(), level};
    throw InputError(fmt::format("--where {}: {}", factor.name,
                                 unknown_name("level", level, std::vector(levels.begin(), levels.end()))));
  }
  const std::size_t equals = condition.find('=');
  if (equals == std::string::npos) {
    throw InputError(fmt::format("--where takes FACTOR=LEVEL, such as trials=12, not {}", quote(condition)));
  }
  throw InputError("--where: " + unknown_name("factor", condition.substr(0, equals), names));
}

}  // namespace

std::vector<std::size_t> chosen_cells(const study::Study& study, const CellChoice& choice) {
  std::map<std::size_t, std::set<std::string>> wanted;
  for (const std::string& condition : choice.where) {
    auto [factor, level] = read_condition(study, condition);
    wanted[factor].insert(std::move(level));
  }
  if (choice.number) number_within("--cell", *choice.number, 0, study.cells.size() - 1);
  std::vector<std::size_t> cells;
  for (std::size_t cell = 0; cell < study.cells.size(); ++cell) {
    const auto holds = [&](const auto& entry) {
      return entry.second.contains(study.cells[cell].levels[entry.first]);
    };
    if (choice.number.value_or(cell) == cell && std::all_of(wanted.begin(), wanted.end(), holds))
      cells.push_back(cell);
  }
  if (cells.empty()) throw InputError("--cell and --where name different cells; give only one of them");
  return cells;
}

std::size_t number_within(std::string_view option, std::size_t number, std::size_t min, std::size_t max) {
  if (number < min || number > max) throw InputError(out_of_range(option, min, max, std::to_string(number)));
  return number;
}

}  // namespace simrun::api
