#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <optional>
#include <set>

#include "core/text.hpp"
#include "data/date_columns.hpp"
#include "data/labels.hpp"
#include "data/meaning/each_check.hpp"
#include "data/row_expression.hpp"
#include "data/tables/spelling.hpp"

namespace simrun::data::checks {
namespace {

// Up to three, which is all that the checks ask for. Text that is no answer has none.
std::set<double> distinct_numbers(const FileTable& data, const std::string& name) {
  std::set<double> values;
  if (data.table.find(name) == nullptr) return values;
  Column column = as_numbers(data, name);
  if (column.is_factor() && convert_answers(column)) return values;
  for (const double value : column.values) {
    if (!std::isnan(value) && values.insert(value).second && values.size() == 3) break;
  }
  return values;
}

// What a column says that 1 means.
enum class Says { nothing, event, censored };

Says opposite(Says says) {
  return says == Says::event ? Says::censored : says == Says::censored ? Says::event : says;
}

Says said_by(std::string_view text) {
  const std::string lower = to_lower(text);
  const bool negated = mentions(text, {"no", "not", "non", "without", "free"}) ||
                       lower.find("uncens") != std::string::npos ||
                       lower.find("notcens") != std::string::npos;
  const auto is_censoring = [](const std::string& word) {
    return word.find("censor") != std::string::npos || word.find("cnsr") != std::string::npos ||
           word.ends_with("cens") || word == "cen" || word == "csr" || word.starts_with("zensi") ||
           word.starts_with("censur");
  };
  const bool event =
      mentions(text, {"event", "events", "dead", "death", "died", "deceased", "progressed", "progression",
                      "relapse", "relapsed", "recurrence", "failure", "failed", "infected"});
  if (std::ranges::any_of(words_of(text), is_censoring))
    return negated && !event ? Says::event : Says::censored;
  if (mentions(text, {"alive", "living", "survived", "survivor"}))
    return negated && !event ? Says::event : Says::censored;
  return !event ? Says::nothing : negated ? Says::censored : Says::event;
}

// As in "Status (0 = censored, 1 = dead)". Without such a key, only a word for censoring tells.
Says said_by_description(const std::string& text) {
  const std::vector<std::string> words = words_of(text);
  for (std::size_t i = 0; i + 1 < words.size(); ++i) {
    if (words[i] != "0" && words[i] != "1") continue;
    std::string meaning;
    for (std::size_t j = i + 1; j < words.size() && !parse_decimal(words[j]); ++j) meaning += words[j] + ' ';
    if (const Says says = said_by(meaning); says != Says::nothing)
      return words[i] == "1" ? says : opposite(says);
  }
  const bool about_censoring = to_lower(text).find("censor") != std::string::npos;
  return about_censoring && !mentions(text, {"event", "or", "0", "1"}) ? said_by(text) : Says::nothing;
}

// Labels know best, then the description, then the name.
std::pair<Says, std::string> meaning_of_one(const ColumnFacts& facts) {
  for (const double code : {1.0, 0.0}) {
    const auto label = facts.value_labels.find(code);
    const Says says = label == facts.value_labels.end() ? Says::nothing : said_by(label->second);
    if (says != Says::nothing)
      return {code == 1 ? says : opposite(says),
              fmt::format("its {} is labelled {}", code, quote(label->second))};
  }
  if (const Says says = said_by_description(facts.description); says != Says::nothing)
    return {says, "the file describes it as " + quote(facts.description)};
  // In "progression_free_status" the words name the endpoint, not the code.
  if (mentions(facts.source, {"free"}) &&
      mentions(facts.source, {"status", "event", "survival", "ind", "indicator"}) &&
      words_of(facts.source).size() > 2)
    return {Says::nothing, ""};
  return {said_by(facts.source), "its name in the file is " + quote(facts.source)};
}

// A regimen that adds to the control ("Drug + placebo") is less surely control than the plain word.
int likeness_to_control(const std::string& label) {
  if (!mentions(label, {"placebo",      "pbo",
                        "plc",          "plac",
                        "control",      "controls",
                        "ctrl",         "ctl",
                        "sham",         "vehicle",
                        "comparator",   "standard",
                        "soc",          "usual",
                        "conventional", "untreated",
                        "no treatment", "observation",
                        "reference",    "unvaccinated",
                        "bsc",          "supportive care",
                        "waitlist",     "kontrolle"}))
    return 0;
  const bool added = label.find('+') != std::string::npos || mentions(label, {"plus", "and", "with"});
  return added ? (mentions(label, {"placebo"}) ? 2 : 1)
         : mentions(label, {"placebo", "pbo", "sham", "standard", "usual", "conventional"}) ? 3
                                                                                            : 2;
}

// The unit of "70 kg", "45%" or "$12". None for a range, a rank or a stage such as 3b.
std::optional<std::string> unit_of(const std::string& level) {
  const std::size_t first = level.find_first_of("0123456789");
  if (first == std::string::npos) return std::nullopt;
  const std::string sign(trim_cell(level.substr(0, first)));
  const std::size_t end = std::min(level.find_first_not_of("0123456789.,", first), level.size());
  const std::string unit = to_lower(trim_cell(level.substr(end)));
  if (sign == "$" || sign == "€" || sign == "£") return sign;
  if ((!sign.empty() && sign != "-" && sign != "+") || unit.empty() || unit[0] == '-' || unit[0] == '+' ||
      unit.starts_with("–") || (unit.size() == 1 && unit[0] >= 'a' && unit[0] <= 'c') ||
      mentions(unit, {"st", "nd", "rd", "th", "to", "or", "and"}))
    return std::nullopt;
  return unit.size() > 1 && unit.ends_with('s') ? unit.substr(0, unit.size() - 1) : unit;
}

std::set<std::string> present(const FileTable& data, std::initializer_list<std::vector<std::string>> lists) {
  std::set<std::string> names;
  for (const std::vector<std::string>& list : lists) names.insert(list.begin(), list.end());
  std::erase_if(names, [&](const std::string& name) { return data.table.find(name) == nullptr; });
  return names;
}

std::vector<analysis::Outcome> times_to_events(const ParticipantsRead& read) {
  std::vector<analysis::Outcome> times = read.needs.timed_markers;
  if (read.spec.outcome.time) times.push_back(read.spec.outcome);
  return times;
}

}  // namespace

Findings reversed_event(const ParticipantsRead& read) {
  Findings found;
  for (const analysis::Outcome& outcome : times_to_events(read)) {
    const bool as_censoring = read.spec.censoring_codes.contains(outcome.value);
    if (const std::set<double> codes = distinct_numbers(read.data, outcome.value);
        as_censoring && codes == std::set{1.0, 2.0}) {
      found.push_back({"reversed_event", {{"column", outcome.value}}, "no event"});
    }
    const auto [says, evidence] = meaning_of_one(read.data.facts_of(outcome.value));
    if (says != (as_censoring ? Says::event : Says::censored)) continue;
    found.push_back({"reversed_event",
                     {{"column", outcome.value}, {"as_censoring", as_censoring}, {"evidence", evidence}}});
  }
  return found;
}

Findings reversed_arms(const ParticipantsRead& read) {
  if (read.spec.control) return {};
  const Labels arms = labels_of(read.data, read.spec.treatment);
  if (arms.numbers.size() != 2) return {};
  const std::size_t larger = arms.numbers[1] > arms.numbers[0] ? 1 : 0;
  std::vector<std::string> names = arms.names;
  const std::vector<std::string> telling = telling_columns(read.spec);
  if (const Column* text = read.data.table.find(telling.back());
      telling.size() > 1 && text != nullptr && text->is_factor()) {
    for (std::size_t row = 0; row < text->values.size(); ++row) {
      if (std::isnan(arms.positions[row] + text->values[row])) continue;
      names[static_cast<std::size_t>(arms.positions[row])] =
          text->levels[static_cast<std::size_t>(text->values[row])];
    }
  }
  const std::string column = to_lower(join(words_of(read.spec.treatment), " "));
  const bool flags_control =
      (parse_decimal(names[larger]) || parse_yes_no(names[larger])) && arms.numbers[larger] == 1 &&
      (column == "placebo" || column == "control" || column == "is placebo" || column == "is control");
  if (!flags_control && likeness_to_control(names[larger]) <= likeness_to_control(names[1 - larger]))
    return {};
  return {{"reversed_arms",
           {{"column", read.spec.treatment},
            {"smaller", arms.numbers[1 - larger]},
            {"larger", arms.numbers[larger]},
            {"label", names[larger]}},
           flags_control ? "named" : ""}};
}

Findings coded_one_two(const ParticipantsRead& read) {
  Findings found;
  for (const std::string& name : present(read.data, {read.needs.under_ratio})) {
    if (distinct_numbers(read.data, name) != std::set{1.0, 2.0}) continue;
    found.push_back({"coded_one_two", {{"column", name}}});
  }
  return found;
}

Findings flag_or_blank(const ParticipantsRead& read) {
  Findings found;
  const FileTable& data = read.data;
  for (const std::string& name :
       present(data, {{read.spec.outcome.value}, read.needs.numbers, read.needs.covariates})) {
    const Column& column = data.table.at(name);
    const bool ticked = column.levels.size() == 1 && mentions(column.levels[0], {"x"});
    if (data.facts_of(name).blanks == 0 || (!ticked && distinct_numbers(data, name) != std::set{1.0}))
      continue;
    const auto blanks = std::ranges::count_if(column.values, [](double value) { return std::isnan(value); });
    if (blanks == 0) continue;
    found.push_back({"flag_or_blank", {{"column", name}, {"rows", blanks}}});
  }
  return found;
}

// Three doses or visits are as likely to be categories.
Findings numbers_with_units(const ParticipantsRead& read) {
  constexpr std::size_t kFewestLevels = 4, kMostUnits = 2;
  Findings found;
  for (const std::string& name : present(read.data, {read.needs.covariates})) {
    const std::vector<std::string>& levels = read.data.table.at(name).levels;
    if (std::ranges::count(read.spec.factors, name) > 0 || read.data.level_numbers.contains(name)) continue;
    std::set<std::string> units;
    std::vector<std::string> measured;
    for (const std::string& level : levels) {
      const std::optional<std::string> unit = unit_of(level);
      if (unit) units.insert(*unit);
      if (unit) measured.push_back(level);
    }
    if (measured.size() < kFewestLevels || 2 * measured.size() <= levels.size() || units.size() > kMostUnits)
      continue;
    found.push_back(
        {"numbers_with_units", {{"column", name}, {"cell", measured.front()}, {"levels", levels.size()}}});
  }
  return found;
}

Findings date_as_number(const ParticipantsRead& read) {
  Findings found;
  const FileTable& data = read.data;
  for (const analysis::Outcome& outcome : times_to_events(read)) {
    if (!outcome.time || !data.facts_of(*outcome.time).clock) continue;
    found.push_back({"date_as_number", {{"column", *outcome.time}}, "time"});
  }
  for (const std::string& name : present(data, {read.needs.covariates})) {
    constexpr std::size_t kMostWaves = 20;
    const std::size_t levels = data.table.at(name).levels.size();
    if (levels <= kMostWaves || std::ranges::count(read.spec.factors, name) > 0 || !holds_dates(data, name))
      continue;
    found.push_back({"date_as_number", {{"column", name}, {"levels", levels}}, "categories"});
  }
  std::vector<std::string> computed;
  for (const PrepareStep& step : read.spec.prepare) {
    if (const auto* derive = std::get_if<DeriveStep>(&step.action))
      append_new(computed, formula::variables_of(derive->value));
  }
  for (const std::string& name : present(data, {computed})) {
    const std::vector<double>& values = data.table.at(name).values;
    const auto is_date = [](double value) {
      return value > 19e6 && value < 21e6 && parse_date(exact_text(value), "%Y%m%d").has_value();
    };
    if (std::ranges::none_of(values, is_date) || holds_dates(data, name) ||
        !std::ranges::all_of(values, [&](double value) { return std::isnan(value) || is_date(value); }))
      continue;
    found.push_back({"date_as_number", {{"column", name}}});
  }
  return found;
}

Findings several_parameters(const ParticipantsRead& read) {
  const std::string name = telling_columns(read.spec).front();
  if (read.data.table.find(name) == nullptr || std::ranges::count(read.spec.trial, name) > 0) return {};
  const Labels parameters = labels_of(read.data, name);
  const Labels trials = trials_of(read.data, read.spec);
  std::vector<double> first(trials.names.size(), kNaN);
  for (std::size_t row = 0; row < trials.positions.size(); ++row) {
    const double parameter = parameters.positions[row];
    double& usual = first[static_cast<std::size_t>(trials.positions[row])];
    if (std::isnan(usual)) usual = parameter;
    if (std::isnan(parameter) || parameter == usual) continue;
    return {{"several_parameters",
             {{"count", parameters.names.size()},
              {"first", parameters.names[static_cast<std::size_t>(usual)]},
              {"second", parameters.names[static_cast<std::size_t>(parameter)]}}}};
  }
  return {};
}

}  // namespace simrun::data::checks
