// A trial with three arms, entered as two trials that both hold its control arm.
#include <algorithm>
#include <map>
#include <set>

#include "core/text.hpp"
#include "data/labels.hpp"
#include "data/meaning/each_check.hpp"
#include "data/meaning/words.hpp"
#include "random/key.hpp"

namespace simrun::data::checks {
namespace {

// The same for any order of the rows.
struct ArmPrint {
  static constexpr std::size_t kEnoughKinds = 12;

  void add(std::uint64_t row_print) {
    sum += row_print;
    ++rows;
    if (kinds.size() < kEnoughKinds) kinds.insert(row_print);
  }
  // Small arms with few kinds of row can agree by chance.
  bool is_distinctive() const { return kinds.size() == kEnoughKinds || (kinds.size() >= 4 && rows >= 200); }

  std::size_t first_row = 0;
  std::uint64_t sum = 0;
  std::size_t rows = 0;
  std::set<std::uint64_t> kinds = {};
};

std::vector<std::uint64_t> row_prints(const Table& table, std::span<const std::string> columns) {
  std::vector<std::uint64_t> prints(table.rows());
  for (const std::string& name : columns) {
    const Column* const column = table.find(name);
    for (std::size_t row = 0; column != nullptr && row < prints.size(); ++row)
      prints[row] = random::mix(prints[row] + std::bit_cast<std::uint64_t>(column->values[row]) + 1);
  }
  return prints;
}

std::string trial_in(const ParticipantsRead& read, std::size_t row) {
  std::vector<std::string> parts;
  for (const std::string& column : read.spec.trial) {
    const Labels labels = labels_of(read.data, column);
    parts.push_back(labels.names[static_cast<std::size_t>(labels.positions[row])]);
  }
  return join(parts, " ");
}

}  // namespace

Findings copied_arms(const ParticipantsRead& read) {
  std::vector<std::string> keys = read.spec.trial,
                           measured = {read.spec.outcome.value, read.spec.outcome.time.value_or("")};
  keys.push_back(read.spec.treatment);
  append_new(measured, read.needs.numbers);
  append_new(measured, read.needs.covariates);
  for (const std::string& key : keys) std::erase(measured, key);
  const std::vector<std::uint64_t> arm_of = row_prints(read.data.table, keys),
                                   prints = row_prints(read.data.table, measured);

  std::map<std::uint64_t, ArmPrint> arms;
  for (std::size_t row = 0; row < prints.size(); ++row)
    arms.try_emplace(arm_of[row], ArmPrint{row}).first->second.add(prints[row]);
  std::map<std::uint64_t, std::size_t> first_rows;
  for (const auto& [key, arm] : arms) {
    if (!arm.is_distinctive()) continue;
    const auto [other, is_new] = first_rows.try_emplace(arm.sum, arm.first_row);
    if (is_new || trial_in(read, other->second) == trial_in(read, arm.first_row)) continue;
    return {{"shared_control",
             {{"first", trial_in(read, std::min(other->second, arm.first_row))},
              {"second", trial_in(read, std::max(other->second, arm.first_row))},
              {"rows", arm.rows}},
             "copied"}};
  }
  return {};
}

// As with "ALPHA-3 (low dose)" and "ALPHA-3 (high dose)".
Findings comparisons_of_one_trial(const EstimatesRead& read) {
  std::map<std::string, std::string> by_stem;
  Findings found;
  for (const std::string& label : read.labels) {
    const std::size_t end =
        std::min({label.find_first_of("([:,"), label.find(" - "), to_lower(label).find(" arm ")});
    if (end == 0 || end == std::string::npos ||
        !mentions(label.substr(end), {"arm", "arms", "vs", "versus", "dose", "mg", "comparison"}))
      continue;
    const auto [other, is_new] = by_stem.try_emplace(label.substr(0, end), label);
    if (is_new) continue;
    found.push_back({"shared_control", {{"first", other->second}, {"second", label}}});
  }
  return found;
}

}  // namespace simrun::data::checks
