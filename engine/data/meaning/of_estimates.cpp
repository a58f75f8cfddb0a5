#include <algorithm>
#include <cmath>
#include <set>

#include "core/text.hpp"
#include "data/meaning/each_check.hpp"

namespace simrun::data::checks {
namespace {

using Effect = EffectColumn;

bool is_log_ratio(const Effect& effect) { return effects::is_ratio(effect.contrast); }

std::vector<double> sorted_known(std::vector<double> values) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  std::ranges::sort(values);
  return values;
}

double middle_value(const std::vector<double>& values) {
  const std::vector<double> sorted = sorted_known(values);
  return sorted.empty() ? kNaN : sorted[sorted.size() / 2];
}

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

  void add(const Effect& effect, std::size_t row, double sign = 1) {
    if (!std::isfinite(effect.values[row] / effect.variances[row])) return;
    weight += sign / effect.variances[row];
    sum += sign * effect.values[row] / effect.variances[row];
  }

  // To within `slack` of its standard error, and of its variance.
  bool is(const Effect& effect, std::size_t row, double slack) const {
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

bool is_named_as_ratio(const std::string& column) {
  return mentions(column, {"hr", "or", "rr", "irr", "ratio", "gmr"}) &&
         !mentions(column, {"log", "ln", "l", "lg"});
}

bool is_all_positive(const Effect& effect) {
  const std::vector<double> values = sorted_known(effect.values);
  return !effect.notation.is_logged() && !values.empty() && values.front() > 0;
}

// Ratios gather about 1, and their logarithms about 0.
bool is_sized_as_ratios(const Effect& effect) {
  const double middle = middle_value(effect.values);
  return is_all_positive(effect) && sorted_known(effect.values).front() > 0.15 && middle > 0.45 &&
         middle < 2 && to_lower(effect.column).find("log") == std::string::npos &&
         !mentions(effect.column, {"ln"});
}

// The logarithm of alpha follows beta. A rise in a titer, the usual positive alpha, goes against it.
bool follows_beta_as_a_ratio(const EstimatesRead& read) {
  const double alpha = middle_value(read.alpha.values), beta = middle_value(read.beta.values);
  return effects_rise_together(read) && beta < 0.1 && alpha < 1.2 && std::abs(std::log(alpha) - beta) < 0.35;
}

// Titers' ratios and responders' odds ratios can be this large, but then most of the column is large too.
std::vector<std::string> trials_sized_as_percents(const Effect& effect, std::span<const std::string> labels) {
  constexpr double kLargeRatio = 15, kUsualRatio = 2, kLargeError = 0.5;
  if (effect.notation.form != EffectForm::ratio) return {};
  const bool may_be_large = effect.contrast != effects::Contrast::log_hazard_ratio &&
                            middle_value(effect.values) > std::log(kUsualRatio);
  if (may_be_large) return {};
  std::vector<std::string> trials;
  for (std::size_t row = 0; row < labels.size(); ++row) {
    if (effect.values[row] > std::log(kLargeRatio) && std::sqrt(effect.variances[row]) < kLargeError)
      trials.push_back(labels[row]);
  }
  return trials;
}

}  // namespace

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

Findings ratios_for_logs(const EstimatesRead& read) {
  const auto by_name = [](const Effect& effect) {
    return is_all_positive(effect) && is_named_as_ratio(effect.column);
  };
  const bool beta = by_name(read.beta) || (is_log_ratio(read.beta) && is_sized_as_ratios(read.beta));
  const bool alpha =
      by_name(read.alpha) ||
      (is_sized_as_ratios(read.alpha) &&
       (is_log_ratio(read.alpha) || beta || (is_log_ratio(read.beta) && follows_beta_as_a_ratio(read))));
  Findings found;
  const auto warn = [&](const Effect& effect, const char* key) {
    found.push_back({"ratios_for_logs", {{"column", effect.column}, {"key", key}}});
  };
  if (alpha) warn(read.alpha, "alpha");
  if (beta) warn(read.beta, "beta");
  return found;
}

Findings ratios_as_percents(const EstimatesRead& read) {
  Findings found;
  for (const Effect* effect : {&read.alpha, &read.beta}) {
    const std::vector<std::string> trials = trials_sized_as_percents(*effect, read.labels);
    if (trials.empty()) continue;
    found.push_back({"ratio_as_percent", {{"trials", trials}, {"column", effect->column}}});
  }
  return found;
}

Findings lopsided_limits(const EstimatesRead& read) {
  Findings found;
  for (const Effect* effect : {&read.alpha, &read.beta}) {
    if (effect->lopsided.empty()) continue;
    found.push_back({"lopsided_limits",
                     {{"trials", effect->lopsided},
                      {"column", effect->column},
                      {"ratio", effect->notation.is_logged()}}});
  }
  return found;
}

}  // namespace simrun::data::checks
