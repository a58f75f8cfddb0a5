#include "data/estimates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <set>
#include <utility>

#include "core/text.hpp"
#include "data/assumed_correlations.hpp"
#include "data/endpoint_name.hpp"
#include "data/joined_comparisons.hpp"
#include "data/labels.hpp"
#include "data/meaning/checks.hpp"
#include "data/row_values.hpp"
#include "data/tables/spelling.hpp"

namespace simrun::data {
namespace {

std::vector<ColumnRequest> estimate_columns(const EstimatesSpec& spec) {
  using Kind = ColumnRequest::Kind;
  std::vector<ColumnRequest> requests = {{spec.table.trial.front(), Kind::label, !spec.trial_is_named}};
  spec.alpha.request(requests);
  spec.beta.request(requests);
  spec.dependence.request(requests);
  if (spec.size) requests.push_back({*spec.size, Kind::text, false, {}, {"NR", "-", "–", "—"}});
  if (!spec.size) requests.push_back({"size", Kind::hint, true});
  if (spec.shared_control)
    requests.push_back({*spec.shared_control, Kind::label, false, {}, {"-", "–", "—"}});
  return requests;
}

// 1234, 1,234, "n = 1 234" or "1234 (617/617)". Zero for anything else.
std::size_t parse_size(std::string_view text) {
  if (to_lower(text).starts_with('n') && text.find('=') <= 2) text.remove_prefix(text.find('=') + 1);
  return static_cast<std::size_t>(parse_count(text.substr(0, text.find_first_of("([*"))).value_or(0));
}

class EstimatesFile {
 public:
  EstimatesFile(const EstimatesSpec& spec, FileTable& data) : spec_(spec), data_(data) {
    read_labels();
    gather_trials();
    alpha_ = read_effect(spec.alpha, labels_, data);
    beta_ = read_effect(spec.beta, labels_, data);
    dependence_.assign(labels_.size(), spec.cov.value_or(kNaN));
    if (const Column* column = spec.dependence.find(data.table)) {
      dependence_column_ = column->name;
      dependence_ = numeric_column(data, column->name).values;
      is_correlation_ = spec.dependence.is_second(data.table);
    }
    read_sizes();
    note_joined_rows();
  }

  EstimatesRead read() const { return {data_, labels_, groups_, sizes_, alpha_, beta_}; }
  std::size_t rows_joined() const { return rows_joined_; }

  // Counts in `assumed_for` the trials that take the assumed correlation.
  analysis::IndexResult effects(double assumed, std::size_t& assumed_for) const {
    analysis::IndexResult result;
    assumed_for = 0;
    for (const auto& [label, rows] : trials_) {
      const bool held_out = holdout_.contains(label);
      std::vector<analysis::LabelledEffect> comparisons;
      bool is_assumed = false;
      for (const std::size_t row : rows) {
        if (const auto left_out = lack_in(row, held_out)) {
          result.left_out.push_back(*left_out);
          continue;
        }
        effects::TrialEffect effect = effect_in(row, held_out);
        is_assumed = is_assumed || std::isnan(effect.cov);
        if (std::isnan(effect.cov)) effect.cov = assumed * std::sqrt(effect.var_alpha * effect.var_beta);
        comparisons.push_back({labels_[row], effect, sizes_[row]});
        if (!beta_.counts.empty() && !spec_.beta.smoothed) comparisons.back().events = beta_.counts[row];
      }
      if (comparisons.empty()) continue;
      assumed_for += is_assumed && !held_out ? 1 : 0;
      (held_out ? result.holdout : result.trials).push_back(join_comparisons(label, comparisons));
    }
    return result;
  }

 private:
  const std::string& trial_of(std::size_t row) const {
    return groups_[row].empty() ? labels_[row] : groups_[row];
  }

  effects::TrialEffect effect_in(std::size_t row, bool held_out) const {
    effects::TrialEffect effect{alpha_.values[row], beta_.values[row], alpha_.variances[row],
                                beta_.variances[row]};
    effect.cov = covariance(effect, row);
    if (!held_out &&
        !std::isfinite(square(square(effect.alpha + effect.beta) + effect.var_alpha + effect.var_beta))) {
      throw InputError(fmt::format("{}: the numbers of trial {} are too large to analyse; check their units",
                                   data_.place(row, alpha_.column), quote(labels_[row])));
    }
    return effect;
  }

  void read_labels() {
    const Column* const column = data_.table.find(spec_.table.trial.front());
    for (std::size_t row = 0; row < data_.lines.size(); ++row) {
      labels_.push_back(column == nullptr ? std::to_string(row + 1) : cell_text(*column, row));
      groups_.push_back(spec_.shared_control ? cell_text(data_.table.at(*spec_.shared_control), row) : "");
    }
    if (column == nullptr)
      data_.notes.emplace_back("There is no column 'trial', so trials are numbered by row.");
    const auto is_answer = [](const std::string& group) { return group.size() > 1 && parse_yes_no(group); };
    if (const auto answer = std::ranges::find_if(groups_, is_answer); answer != groups_.end()) {
      throw InputError(fmt::format(
          "{}: {} does not say which control is shared; give the rows of one trial that trial's name, and "
          "leave the others blank",
          data_.place(answer - groups_.begin(), *spec_.shared_control), quote(*answer)));
    }
  }

  void gather_trials() {
    std::map<std::string, std::vector<std::size_t>> rows_of;
    for (std::size_t row = 0; row < labels_.size(); ++row) {
      std::vector<std::size_t>& rows = rows_of[trial_of(row)];
      rows.push_back(row);
      if (rows.size() == 1 || (!groups_[row].empty() && !groups_[rows.front()].empty())) continue;
      throw InputError(fmt::format(
          "{}: trial {} comes twice; give each trial one row and its own label. If the rows are comparisons "
          "that share a control arm, give each the trial's name in a column, and name that under "
          "\"shared_control\"",
          data_.place(row, spec_.table.trial.front()), quote(trial_of(row))));
    }
    std::vector<std::string> names;
    names.reserve(rows_of.size());
    for (const auto& entry : rows_of) names.push_back(entry.first);
    for (const std::size_t position : listing_order(names))
      trials_.emplace_back(names[position], rows_of[names[position]]);
    for (const std::string& label : spec_.table.holdout) {
      if (!rows_of.contains(label))
        throw InputError(
            fmt::format("{}.holdout: {}", spec_.table.place, unknown_name("trial", label, names)));
      holdout_.insert(label);
    }
  }

  void note_joined_rows() {
    for (const auto& [label, rows] : trials_) {
      std::vector<std::string> used;
      for (const std::size_t row : rows) {
        if (!lack_in(row, holdout_.contains(label))) used.push_back(quote(labels_[row]));
      }
      if (used.size() < 2) continue;
      rows_joined_ += used.size() - 1;
      data_.notes.push_back(fmt::format("Trial {} is the mean of {} comparisons that share a control: {}.",
                                        quote(label), used.size(), join(used, ", ")));
    }
  }

  // Zero where unknown.
  void read_sizes() {
    sizes_.resize(labels_.size());
    const Column* const column = data_.table.find(spec_.size.value_or("size"));
    const auto& counted = beta_.counts.empty() ? alpha_.counts : beta_.counts;
    for (std::size_t row = 0; column == nullptr && row < counted.size(); ++row)
      sizes_[row] = parse_size(exact_text(counted[row].control.size + counted[row].treated.size));
    for (std::size_t row = 0; column != nullptr && row < labels_.size(); ++row) {
      const std::string text = cell_text(*column, row);
      sizes_[row] = parse_size(text);
      if (sizes_[row] > 0 || !spec_.size || lack_in(row, false) || holdout_.contains(trial_of(row))) continue;
      if (!text.empty()) {
        throw InputError(
            fmt::format("{}: {} is not a number of participants; write one whole number, or leave it blank",
                        data_.place(row, column->name), quote(text)));
      }
      data_.notes.push_back(fmt::format(
          "Trial {} has no size, so the weighted regression does not use the sizes.", quote(labels_[row])));
    }
  }

  std::optional<analysis::LeftOut> lack_in(std::size_t row, bool held_out) const {
    const auto lacking = [&](Cause cause, const std::string& column) {
      return analysis::LeftOut{labels_[row], cause, column, true, 1, {data_.lines[row]}};
    };
    if (!alpha_.lacks[row].empty()) return lacking(alpha_.lacks[row], alpha_.column);
    if (std::isnan(alpha_.values[row])) return lacking("missing_value", alpha_.column);
    if (std::isnan(alpha_.variances[row])) return lacking("missing_value", alpha_.spread_column);
    if (held_out) return std::nullopt;
    if (!beta_.lacks[row].empty()) return lacking(beta_.lacks[row], beta_.column);
    if (std::isnan(beta_.values[row])) return lacking("missing_beta", beta_.column);
    if (std::isnan(beta_.variances[row])) return lacking("missing_value", beta_.spread_column);
    return std::nullopt;
  }

  double covariance(const effects::TrialEffect& effect, std::size_t row) const {
    const double value = dependence_[row];
    const double largest = std::sqrt(effect.var_alpha * effect.var_beta);
    const std::string place =
        dependence_column_.empty() ? spec_.table.place : data_.place(row, dependence_column_);
    if (is_correlation_ && std::abs(value) > 1) {
      throw InputError(fmt::format("{}: trial {} has the impossible correlation {}; it must lie from -1 to 1",
                                   place, quote(labels_[row]), value));
    }
    if (is_correlation_) return value * largest;
    if (std::abs(value) > largest * (1 + 1e-9)) {
      throw InputError(fmt::format(
          "{}: trial {} has the impossible covariance {}: its variances allow at most {:.4g} either "
          "way. Check for a correlation given as a covariance, or for too much rounding",
          place, quote(labels_[row]), value, largest));
    }
    return value;
  }

  const EstimatesSpec& spec_;
  FileTable& data_;
  std::vector<std::string> labels_;
  std::vector<std::string> groups_;  // each row's value under shared_control, or empty
  std::vector<std::pair<std::string, std::vector<std::size_t>>> trials_;  // each with its rows, as listed
  std::set<std::string> holdout_;
  EffectColumn alpha_;
  EffectColumn beta_;
  std::string dependence_column_;
  std::vector<double> dependence_;
  bool is_correlation_ = false;
  std::vector<std::size_t> sizes_;
  std::size_t rows_joined_ = 0;
};

// Trials that drop out for these reasons are not a random few: they have the largest or smallest effects.
void warn_of_unusable_rows(std::span<const analysis::LeftOut> left_out, Findings& findings) {
  for (const Cause cause : {Cause("inexact_p_value"), Cause("full_efficacy")}) {
    std::vector<std::string> trials;
    for (const analysis::LeftOut& row : left_out) {
      if (row.cause == cause) trials.push_back(row.trial);
    }
    if (!trials.empty()) findings.push_back({cause, {{"trials", trials}}});
  }
}

}  // namespace

LoadedEstimates load_estimates(const EstimatesSpec& spec) {
  PreparedTable prepared = prepare_table(spec.table, estimate_columns(spec));
  const EstimatesFile file(spec, prepared.data);
  const EstimatesRead read = file.read();
  LoadedEstimates loaded;
  static_cast<FileAccount&>(loaded) = std::move(prepared.account);
  loaded.rows_joined += file.rows_joined();
  loaded.contrasts = {read.alpha.contrast, read.beta.contrast};
  loaded.alpha = read.alpha.notation;
  loaded.beta = read.beta.notation;
  loaded.alpha_endpoint = endpoint_name(spec.alpha);
  loaded.beta_endpoint = endpoint_name(spec.beta);
  loaded.published_ratios = loaded.alpha.is_logged() || loaded.beta.is_logged();
  loaded.notes = prepared.data.notes;
  loaded.findings = check_meaning(read);

  const bool stated = !spec.assumed_correlations.empty();
  const std::vector<double> assumed =
      stated ? spec.assumed_correlations : plausible_correlations(read, spec.same_scale);
  std::size_t assumed_for = 0;
  loaded.versions.push_back({assumed.front(), file.effects(assumed.front(), assumed_for)});
  const analysis::IndexResult& effects = loaded.versions.front().effects;
  loaded.check_rest(effects.trials.size() + effects.holdout.size() + effects.left_out.size());
  warn_of_unusable_rows(effects.left_out, loaded.findings);
  const std::size_t trials = effects.trials.size();
  if (trials < meta::kFewestTrials) {
    std::string why;
    if (const auto& left_out = effects.left_out; !left_out.empty()) {
      why = fmt::format(". In column {} of trial {}, {}", quote(left_out.front().column),
                        quote(left_out.front().trial), left_out.front().cause.reason());
    }
    throw InputError(
        fmt::format("{}: a meta-analysis needs at least {} trials with both effects, and {} has {}{}{}",
                    spec.table.place, meta::kFewestTrials, prepared.data.file, trials,
                    spec.table.holdout.empty() ? "" : " besides those held out", why));
  }
  if (assumed_for == 0) return loaded;
  loaded.notes.push_back(assumption_note(assumed, stated, assumed_for, trials));
  for (const double value : std::span(assumed).subspan(1))
    loaded.versions.push_back({value, file.effects(value, assumed_for)});
  return loaded;
}

}  // namespace simrun::data
