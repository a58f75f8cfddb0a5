// A trial with three arms, entered as two trials that both hold its control arm.
#include <algorithm>
#include <cmath>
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

bool is_number_word(std::string_view word) { return !word.empty() && word[0] >= '0' && word[0] <= '9'; }

// "nivo+ipi", but not "HER2+".
bool joins_two_drugs(std::string_view text) {
  const std::size_t plus = text.find('+');
  return plus != std::string_view::npos && plus > 1 && !words_of(text.substr(plus)).empty() &&
         text.find_first_of("+-/,", plus + 1) == std::string_view::npos &&
         (text[plus - 1] == ' ') == (text[plus + 1] == ' ');
}

// "Study-A" and "Study-B" are two trials.
bool names_no_trial(std::span<const std::string> words) {
  return words.size() == 1 &&
         (words[0].size() < 3 ||
          mentions(words[0], {"study", "trial", "rct", "site", "centre", "center", "cohort", "group", "drug",
                              "vaccine", "treatment", "region", "country", "protocol"}));
}

bool is_year(std::string_view word) {
  return word.size() == 4 && (word.starts_with("19") || word.starts_with("20"));
}

// The words before those that name a comparison, as in "ALPHA-3 (low dose)" and "ALPHA 10 mg".
std::optional<std::size_t> words_before_arm(const std::string& label, const std::vector<std::string>& words) {
  const std::size_t mark = std::min(label.find_first_of("([:,"), label.find(" - "));
  if (mark != 0 && mark != std::string::npos &&
      (mentions(label.substr(mark), {"arm", "arms", "vs", "versus", "dose", "mg", "comparison", "alone",
                                     "mono", "monotherapy", "combination"}) ||
       joins_two_drugs(label.substr(mark))))
    return words_of(label.substr(0, mark)).size();
  for (std::size_t i = 1; i < words.size(); ++i) {
    const bool last = i + 1 == words.size();
    const std::string next = last ? "" : words[i + 1];
    if (mentions(words[i], {"arm", "comparison", "dose"}) ||
        (mentions(words[i], {"low", "mid", "medium", "high"}) && (last || next == "dose")))
      return i;
    const bool schedule =
        words[i] == "q" && i + 2 < words.size() && is_number_word(next) && words[i + 2] == "w";
    if (schedule || (mentions(next, {"vs", "versus"}) && !names_no_trial(std::span(words).first(i))))
      return i;
    if (!is_number_word(words[i]) || !mentions(next, {"mg", "mcg", "ug", "µg", "μg"})) continue;
    const bool fraction = i > 1 && label.find(words[i - 1] + '.' + words[i]) != std::string::npos;
    return fraction ? i - 1 : i;
  }
  return std::nullopt;
}

// The words before a closing letter, as in "STUDY-1a", "ALPHA-b" and "ALPHA (b)". After a year, as in "Smith
// 2019a", a letter tells two papers apart.
std::optional<std::size_t> words_before_letter(const std::string& label,
                                               const std::vector<std::string>& words) {
  if (words.size() < 2) return std::nullopt;
  const std::span<const std::string> stem = std::span(words).first(words.size() - 1);
  const std::string& last = words.back();
  const bool early = last.size() == 1 && last >= "a" && last <= "h";
  if (!early && !mentions(last, {"i", "ii", "iii", "iv"})) return std::nullopt;
  const std::string lower = to_lower(label);
  const bool bracketed = lower.ends_with('(' + last + ')') || lower.ends_with('[' + last + ']');
  const bool phase = stem.size() > 1 && stem[stem.size() - 2] == "phase";
  const bool after_number = is_number_word(stem.back()) && !is_year(stem.back()) && !phase;
  // Not "Hepatitis B".
  const bool appended =
      lower.ends_with('-' + last) || lower.ends_with('_' + last) || label.ends_with(' ' + last);
  const bool after_name = early && appended && !is_number_word(stem.back()) && !names_no_trial(stem);
  return bracketed || after_number || after_name ? std::optional(stem.size()) : std::nullopt;
}

// Without the year or the reference that follows it, as in "STUDY-1a (2019)" and "STUDY-1a [12]".
std::string without_source(const std::string& label) {
  const std::size_t start = label.find_last_of(" ([");
  if (start == std::string::npos) return label;
  const std::vector<std::string> last = words_of(label.substr(start));
  const bool source =
      !last.empty() && std::ranges::all_of(last, is_number_word) && (label[start] == '[' || is_year(last[0]));
  return source ? label.substr(0, label.find_last_not_of(" ,", start - 1) + 1) : label;
}

// "ALPHA (nivo)" may be the other half of "ALPHA (nivo+ipi)". A year in brackets is a part of the name.
std::size_t words_before_remark(const std::string& label) {
  const std::size_t bracket = label.find('(');
  const bool remark = bracket != 0 && bracket != std::string::npos &&
                      label.find_first_of("0123456789", bracket) == std::string::npos;
  return words_of(remark ? label.substr(0, bracket) : label).size();
}

// Rows that "shared_control" has placed need no warning.
bool are_placed(const EstimatesRead& read, std::size_t first, std::size_t second) {
  return !read.groups[first].empty() && !read.groups[second].empty();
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

Findings comparisons_of_one_trial(const EstimatesRead& read) {
  struct Stem {
    std::size_t first_row;
    bool of_comparison = false;
    bool warned = false;
  };
  std::map<std::string, Stem> stems;
  Findings found;
  for (std::size_t row = 0; row < read.labels.size(); ++row) {
    if (!read.has_both_effects(row)) continue;
    const std::string& label = read.labels[row];
    const std::vector<std::string> words = words_of(label);
    auto length = words_before_arm(label, words);
    const std::string bare = without_source(label);
    if (!length) length = words_before_letter(bare, words_of(bare));
    const std::string name = join(std::span(words).first(length.value_or(words_before_remark(label))), " ");
    Stem& stem = stems.try_emplace(name, Stem{row}).first->second;
    stem.of_comparison = stem.of_comparison || length;
    if (stem.first_row == row || !stem.of_comparison || stem.warned || are_placed(read, stem.first_row, row))
      continue;
    stem.warned = true;
    found.push_back({"shared_control", {{"first", read.labels[stem.first_row]}, {"second", label}}});
  }
  return found;
}

// Planned sizes are round and recur by design, and small counts recur by chance.
Findings repeated_control_counts(const EstimatesRead& read) {
  const auto& counts = read.beta.counts.empty() ? read.alpha.counts : read.beta.counts;
  std::map<double, std::vector<std::size_t>> rows_by_total;
  for (std::size_t row = 0; row < counts.size(); ++row) {
    const double total = counts[row].control.size;
    if (read.has_both_effects(row) && total > 50 && std::fmod(total, 5) != 0)
      rows_by_total[total].push_back(row);
  }
  Findings found;
  for (const auto& [total, rows] : rows_by_total) {
    const std::size_t first = rows.front(), last = rows.back();
    const double events = counts[first].control.events;
    const auto is_alike = [&](std::size_t row) { return counts[row].control.events == events; };
    if (first == last || events < 5 || are_placed(read, first, last) || !std::ranges::all_of(rows, is_alike))
      continue;
    found.push_back(
        {"shared_control",
         {{"first", read.labels[first]}, {"second", read.labels[last]}, {"events", events}, {"total", total}},
         "counts"});
  }
  return found;
}

}  // namespace simrun::data::checks
