// Single values that are not what they pass for: a code for missing, a misspelt category, a dilution.
#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>
#include <set>

#include "core/text.hpp"
#include "data/meaning/each_check.hpp"
#include "data/tables/spelling.hpp"

namespace simrun::data::checks {
namespace {

// A usual code that lies beyond the other values by several times their range, or is the one negative.
void find_missing_code(const FileTable& data, const std::string& column, std::span<const double> values,
                       Findings& found) {
  constexpr double kFarInRanges = 3;
  constexpr std::size_t kFewestOthers = 4;
  double least = kInfinity, most = -kInfinity;
  std::size_t others = 0;
  std::map<double, std::vector<std::size_t>> rows_of_code;
  for (std::size_t row = 0; row < values.size(); ++row) {
    const double value = values[row];
    if (std::isnan(value)) continue;
    if (is_usual_missing_code(value)) {
      rows_of_code[value].push_back(row);
      continue;
    }
    least = std::min(least, value);
    most = std::max(most, value);
    ++others;
  }
  for (const auto& [code, rows] : rows_of_code) {
    const bool far =
        std::max(code - most, least - code) > kFarInRanges * (most - least) || (code < 0 && least >= 0);
    if (!far || others < kFewestOthers || least == most) continue;
    found.push_back({"missing_code",
                     {{"column", column},
                      {"code", code},
                      {"rows", rows.size()},
                      {"line", data.line_name(rows.front())}}});
  }
}

// "femal", "femlae" or "F" for "female", but not "Site C" for "Site B", nor "Stage III" for "Stage II". Among
// many categories, one letter in place of another may be meant, as in Iran and Iraq.
bool is_slip_for(const std::string& rare, const std::string& usual, bool among_many) {
  constexpr std::size_t kShortestWord = 4;
  const std::vector<std::string> words = words_of(rare), usual_words = words_of(usual);
  const auto [one, other] = std::ranges::mismatch(words, usual_words);
  if (words.size() != usual_words.size() || one == words.end() ||
      !std::equal(one + 1, words.end(), other + 1))
    return false;
  std::string_view a = *one, b = *other;
  if (b.size() < kShortestWord || b[0] <= '9' || a[0] != b[0] ||
      b.find_first_not_of("ivx") == std::string_view::npos)
    return false;
  if (a.size() == 1) return true;
  for (; !a.empty() && !b.empty() && a.front() == b.front(); b.remove_prefix(1)) a.remove_prefix(1);
  for (; !a.empty() && !b.empty() && a.back() == b.back(); b.remove_suffix(1)) a.remove_suffix(1);
  if (a.size() == 1 && b.size() == 1) return !among_many;
  return a.size() + b.size() == 1 || (a.size() == 2 && b.size() == 2 && a[0] == b[1] && a[1] == b[0]);
}

// The level that each seems to stand for: itself, unless it is stray.
std::vector<std::size_t> levels_meant(const std::vector<std::string>& names,
                                      const std::vector<std::size_t>& counts) {
  constexpr std::size_t kUsualTimes = 20, kFewLevels = 4, kMostCompared = 100;
  std::vector<std::size_t> by_count(names.size()), meant(names.size());
  std::iota(by_count.begin(), by_count.end(), 0);
  std::ranges::stable_sort(by_count, std::greater(), [&](std::size_t level) { return counts[level]; });
  std::map<std::string, std::size_t> commonest;
  for (const std::size_t level : by_count) {
    meant[level] = commonest.try_emplace(without_punctuation(names[level]), level).first->second;
    if (meant[level] != level || names.size() > kMostCompared) continue;
    const auto usual = std::ranges::find_if(by_count, [&](std::size_t other) {
      return counts[other] >= kUsualTimes * counts[level] &&
             is_slip_for(names[level], names[other], names.size() > kFewLevels);
    });
    if (usual != by_count.end()) meant[level] = *usual;
  }
  return meant;
}

// The first for which matters(labels, stray, usual) holds.
template <typename Matters>
void find_stray_level(const FileTable& data, const std::string& column, const Matters& matters,
                      Findings& found) {
  const Labels labels = labels_of(data, column);
  const std::vector<std::size_t> counts = labels.counts(), meant = levels_meant(labels.names, counts);
  for (std::size_t level = 0; level < meant.size(); ++level) {
    if (meant[level] == level || !matters(labels, level, meant[level])) continue;
    return found.push_back({"stray_level",
                            {{"column", column},
                             {"stray", labels.names[level]},
                             {"rows", counts[level]},
                             {"line", data.line_name(labels.first_row(level))},
                             {"usual", labels.names[meant[level]]},
                             {"usual_rows", counts[meant[level]]}}});
  }
}

std::vector<std::string> unlisted_categories(const ParticipantsRead& read, std::vector<std::string> names) {
  append_new(names, read.needs.covariates);
  std::erase_if(names, [&](const std::string& name) {
    const Column* const column = read.data.table.find(name);
    return column == nullptr || !column->is_factor() || std::ranges::count(read.spec.factors, name) > 0;
  });
  return names;
}

}  // namespace

Findings codes_among_participants(const ParticipantsRead& read) {
  std::set<std::string> names = {read.spec.outcome.value, read.spec.outcome.time.value_or("")};
  names.insert(read.needs.numbers.begin(), read.needs.numbers.end());
  names.insert(read.needs.covariates.begin(), read.needs.covariates.end());
  Findings found;
  for (const std::string& name : names) {
    const Column* const column = read.data.table.find(name);
    if (column != nullptr && !column->is_factor()) find_missing_code(read.data, name, column->values, found);
  }
  return found;
}

Findings codes_among_estimates(const EstimatesRead& read) {
  Findings found;
  for (const EffectColumn* effect : {&read.alpha, &read.beta}) {
    std::vector<double> estimates = effect->values, spreads(estimates.size(), kNaN);
    const Column& spread = read.data.table.at(effect->spread_column);
    for (std::size_t row = 0; row < estimates.size(); ++row) {
      if (!effect->reported.empty()) estimates[row] = effect->reported[row].estimate;
      // An efficacy of 99% is no code, and a row without a variance is left out anyway.
      if (std::isnan(effect->variances[row]) || (effect->notation.is_efficacy() && estimates[row] > 0))
        estimates[row] = kNaN;
      if (!spread.is_factor() && effect->notation.form != EffectForm::counts)
        spreads[row] = spread.values[row];
    }
    find_missing_code(read.data, effect->column, estimates, found);
    find_missing_code(read.data, spread.name, spreads, found);
  }
  return found;
}

Findings stray_levels(const ParticipantsRead& read) {
  // A step that compares a column with one spelling misses the other.
  std::vector<std::string> names = read.spec.trial;
  for (const PrepareStep& step : read.spec.prepare) {
    if (const auto* derive = std::get_if<DeriveStep>(&step.action))
      append_new(names, formula::variables_of(derive->value));
  }
  Findings found;
  for (const std::string& name : unlisted_categories(read, names)) {
    find_stray_level(
        read.data, name, [](const Labels&, std::size_t, std::size_t) { return true; }, found);
  }
  return found;
}

// A filter that keeps one spelling drops the other, unless it names both.
Findings levels_split_by_filter(const FilterRead& read) {
  const std::string filter = formula::deparse(read.filter);
  const auto is_split = [&](const Labels& labels, std::size_t stray, std::size_t usual) {
    const auto is_named = [&](std::size_t level) {
      return filter.find(formula::deparse(
                 {formula::Expression::Kind::text, 0, labels.names[level], {}, {}, 0})) != std::string::npos;
    };
    return is_named(usual) && !is_named(stray);
  };
  Findings found;
  for (const std::string& name : formula::variables_of(read.filter)) {
    if (read.data.table.at(name).is_factor() && std::ranges::count(read.spec.factors, name) == 0)
      find_stray_level(read.data, name, is_split, found);
  }
  return found;
}

// Under "shared_control", two spellings of one name leave the comparisons apart.
Findings stray_groups(const EstimatesRead& read) {
  std::map<std::string, std::string> spellings;
  for (const std::string& group : read.groups) {
    const std::string& first = spellings.try_emplace(without_punctuation(group), group).first->second;
    if (first != group) return {{"shared_control", {{"first", first}, {"second", group}}, "spelling"}};
  }
  return {};
}

// Ratios of allocation, as are 1:1 and 1:2, stay small.
Findings dilutions_as_categories(const ParticipantsRead& read) {
  constexpr double kSmallestTopTiter = 8;
  Findings found;
  for (const std::string& name : unlisted_categories(read, {})) {
    const std::vector<std::string>& levels = read.data.table.at(name).levels;
    const auto titer = [](const std::string& level) { return parse_dilution(level).value_or(0); };
    const auto dilutions =
        std::ranges::count_if(levels, [&](const std::string& level) { return titer(level) > 0; });
    const std::string& top = *std::ranges::max_element(levels, {}, titer);
    if (dilutions < 2 || titer(top) < kSmallestTopTiter) continue;
    found.push_back(
        {"numbers_with_units", {{"column", name}, {"cell", top}, {"levels", levels.size()}}, "dilutions"});
  }
  return found;
}

}  // namespace simrun::data::checks
