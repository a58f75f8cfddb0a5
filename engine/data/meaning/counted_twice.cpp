// Rows of estimates that repeat others: a pooled result, or one trial under two names.
#include <algorithm>
#include <cmath>
#include <map>

#include "core/text.hpp"
#include "data/meaning/each_check.hpp"

namespace simrun::data::checks {
namespace {

bool has_pooling_word(const std::string& label) {
  return mentions(label, {"total",         "totals",        "subtotal",       "subtotals",     "overall",
                          "pooled",        "combined",      "summary",        "all",           "average",
                          "mean",          "meta analysis", "random effects", "random effect", "fixed effect",
                          "fixed effects", "common effect", "equal effects",  "re model",      "fe model",
                          "ee model",      "gesamt"});
}

// "Total (95% CI)" and "D+L Overall", but not TOTAL-AMI, OVERALL 2 or Total Therapy.
bool has_only_pooling_words(const std::string& label) {
  const std::string name = label.substr(0, label.find_first_of("([,:;"));
  const auto is_filler = [](const std::string& word) {
    return has_pooling_word(word) ||
           mentions(word, {"sub",    "grand",    "trials", "studies", "patients", "estimate", "estimates",
                           "effect", "effects",  "random", "fixed",   "common",   "equal",    "model",
                           "meta",   "analysis", "result", "results", "weighted", "re",       "fe",
                           "ee",     "reml",     "dl",     "iv",      "mh",       "d",        "l",
                           "i",      "v",        "m",      "h",       "hr",       "or",       "rr",
                           "95",     "ci",       "of",     "for",     "the"});
  };
  const std::vector<std::string> words = words_of(name);
  const bool leads = !words.empty() && (words[0] == "subtotal" || words[0] == "pooled" ||
                                        mentions(name, {"re model", "random effects", "fixed effect"}));
  return leads || (has_pooling_word(name) && std::ranges::all_of(words, is_filler));
}

// Running sums for the inverse-variance mean of some rows.
struct Pool {
  double weight = 0;
  double sum = 0;

  void add(const EffectColumn& effect, std::size_t row, double sign = 1) {
    if (!std::isfinite(effect.values[row] / effect.variances[row])) return;
    weight += sign / effect.variances[row];
    sum += sign * effect.values[row] / effect.variances[row];
  }

  // To within `slack` of its standard error, and of its variance.
  bool is(const EffectColumn& effect, std::size_t row, double slack) const {
    return std::abs(effect.values[row] - sum / weight) < slack / std::sqrt(weight) &&
           std::abs(effect.variances[row] * weight - 1) < slack;
  }
};

bool pools_rows_above(const EstimatesRead& read, std::size_t row) {
  constexpr std::size_t kMostRows = 200;
  Pool alpha, beta;
  for (std::size_t back = 1; back <= std::min(row, kMostRows); ++back) {
    alpha.add(read.alpha, row - back);
    beta.add(read.beta, row - back);
    if (back > 1 && alpha.is(read.alpha, row, 0.3) && beta.is(read.beta, row, 0.3)) return true;
  }
  return false;
}

// Whether two rows give the same estimate and precision, one perhaps with more digits or at another level.
bool is_same_effect(const EffectColumn& effect, std::size_t first, std::size_t second) {
  if (effect.values[first] == effect.values[second] && effect.variances[first] == effect.variances[second])
    return true;
  if (effect.reported.empty()) return false;
  const ReportedEffect &one = effect.reported[first], &other = effect.reported[second];
  const std::size_t decimals = std::min(one.decimals, other.decimals);
  const double rounding = 0.501 * std::pow(10.0, -static_cast<double>(decimals));
  if (one.level != other.level && one.estimate == other.estimate) {
    const double by_rounding = 2 * rounding * (1 / (one.upper - one.lower) + 1 / (other.upper - other.lower));
    return std::abs(std::log(effect.variances[first] / effect.variances[second])) / 2 < by_rounding;
  }
  if (one.decimals == other.decimals || decimals < 2) return false;
  return std::abs(one.estimate - other.estimate) < rounding && std::abs(one.lower - other.lower) < rounding &&
         std::abs(one.upper - other.upper) < rounding;
}

struct AlikeRows {
  std::size_t first = 0;
  std::size_t second = 0;
  bool alpha = false;
  bool beta = false;
};

std::vector<AlikeRows> rows_with_a_same_effect(const EstimatesRead& read) {
  std::vector<AlikeRows> pairs;
  for (std::size_t second = 0; second < read.labels.size(); ++second) {
    for (std::size_t first = 0; first < second && read.has_both_effects(second); ++first) {
      const AlikeRows pair{first, second, is_same_effect(read.alpha, first, second),
                           is_same_effect(read.beta, first, second)};
      const bool joined = !read.groups[first].empty() && read.groups[first] == read.groups[second];
      if ((pair.alpha || pair.beta) && read.has_both_effects(first) && !joined) pairs.push_back(pair);
    }
  }
  return pairs;
}

// "ARIA" for "ARIA (final analysis)".
std::string_view before_report(std::string_view label) {
  const std::size_t mark = std::min(label.find_first_of("([,:"), label.rfind(' '));
  const bool report =
      mark != std::string_view::npos && mentions(label.substr(mark), {"update", "updated", "interim", "final",
                                                                      "follow up", "long term", "extension"});
  return report ? label.substr(0, mark) : label;
}

}  // namespace

Findings repeated_labels(const EstimatesRead& read) {
  std::map<std::string, std::size_t> first_rows;
  Findings found;
  for (std::size_t row = 0; row < read.labels.size(); ++row) {
    if (!read.has_both_effects(row)) continue;
    const std::string name = without_punctuation(std::string(before_report(read.labels[row])));
    const std::size_t first = first_rows.try_emplace(name, row).first->second;
    if (first != row && (read.groups[first].empty() || read.groups[row].empty()))
      found.push_back(
          {"repeated_trial", {{"first", read.labels[first]}, {"second", read.labels[row]}}, "names"});
  }
  return found;
}

Findings pooled_rows(const EstimatesRead& read) {
  const double usual_variance = middle_value(read.beta.variances);
  Pool all_alpha, all_beta;
  for (std::size_t row = 0; row < read.labels.size(); ++row) {
    all_alpha.add(read.alpha, row);
    all_beta.add(read.beta, row);
  }
  Findings found;
  for (std::size_t row = 0; row < read.labels.size(); ++row) {
    const std::string& label = read.labels[row];
    if (std::isnan(read.alpha.values[row] + read.beta.values[row])) continue;
    Pool alpha = all_alpha, beta = all_beta;
    alpha.add(read.alpha, row, -1);
    beta.add(read.beta, row, -1);
    const bool pools_others =
        read.labels.size() > 3 && alpha.is(read.alpha, row, 0.2) && beta.is(read.beta, row, 0.2);
    // A trial may be called TOTAL, but would not be more precise than most.
    const bool acronym = label.find_first_not_of("ABCDEFGHIJKLMNOPQRSTUVWXYZ") == std::string::npos;
    const bool named =
        has_only_pooling_words(label) && (!acronym || read.beta.variances[row] < usual_variance / 2);
    if (!named && !pools_others && !(has_pooling_word(label) && pools_rows_above(read, row))) continue;
    found.push_back(
        {"pooled_row", {{"trial", label}, {"line", read.data.line_name(row)}, {"by_name", named}}});
  }
  return found;
}

// Rounded numbers also agree by chance. How often one effect alone agrees in this table tells how often
// both would.
Findings repeated_trials(const EstimatesRead& read) {
  constexpr std::size_t kMostRows = 1'000, kFewRows = 30;
  constexpr double kRarely = 0.1;
  const std::size_t rows = read.labels.size();
  if (rows > kMostRows) return {};
  const std::vector<AlikeRows> pairs = rows_with_a_same_effect(read);
  double alpha_alone = 0, beta_alone = 0;
  for (const AlikeRows& pair : pairs) {
    alpha_alone += pair.beta ? 0 : 1;
    beta_alone += pair.alpha ? 0 : 1;
  }
  const double by_chance = alpha_alone * beta_alone / (static_cast<double>(rows * (rows - 1)) / 2);
  std::vector<bool> named(rows);
  Findings found;
  for (const auto& [first, second, alpha, beta] : pairs) {
    const std::size_t size = read.sizes[first], other_size = read.sizes[second];
    // A later report of a trial has its size, and often the first report's effect on the surrogate.
    const bool own_size =
        size == other_size && size > 50 && size % 10 != 0 && std::ranges::count(read.sizes, size) == 2;
    const bool two_sizes = size != other_size && size > 0 && other_size > 0;
    const bool repeated =
        own_size || (alpha && beta && by_chance < kRarely && (!two_sizes || rows <= kFewRows));
    if (!repeated || named[second]) continue;
    named[second] = true;
    found.push_back(
        {"repeated_trial",
         {{"first", read.labels[first]}, {"second", read.labels[second]}, {"both", alpha && beta}}});
  }
  return found;
}

}  // namespace simrun::data::checks
