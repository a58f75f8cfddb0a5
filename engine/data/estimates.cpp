#include "data/estimates.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/text.hpp"
#include "data/labels.hpp"

namespace simrun::data {
namespace {

// A quantity that the file may hold in either of two forms, such as a variance or a standard error.
struct EitherColumn {
  std::string first_key;
  std::string second_key;
  const Column* column = nullptr;
  bool is_second = false;

  void request(const ConfigNode& node, std::vector<ColumnRequest>& requests) const {
    if (node.has(first_key) && node.has(second_key)) {
      node.at(second_key).fail(fmt::format("give {} or {}, not both", first_key, second_key));
    }
    for (const std::string& key : {first_key, second_key}) {
      const auto named = node.find(key);
      if (named && named->is(Json::Kind::text))
        requests.push_back({named->text(), ColumnRequest::Kind::number});
      if (!node.has(first_key) && !node.has(second_key))
        requests.push_back({key, ColumnRequest::Kind::number, true});
    }
  }

  void find(const ConfigNode& node, const Table& table) {
    is_second = node.has(second_key) || (!node.has(first_key) && table.find(first_key) == nullptr);
    const std::string& key = is_second ? second_key : first_key;
    const auto named = node.find(key);
    if (!named || named->is(Json::Kind::text)) column = table.find(node.text_or(key, key));
  }
};

class EstimatesFile {
 public:
  explicit EstimatesFile(const EstimatesSpec& spec) : node_(spec.columns) {
    const ConfigNode& node = node_;
    const std::string trial = node.text_or("trial", "trial");
    std::vector<ColumnRequest> requests = {{trial, ColumnRequest::Kind::label, !node.has("trial")},
                                           {node.text_or("alpha", "alpha"), ColumnRequest::Kind::number},
                                           {node.text_or("beta", "beta"), ColumnRequest::Kind::number}};
    for (const EitherColumn* either : {&spread_alpha_, &spread_beta_, &dependence_})
      either->request(node, requests);
    // Two quantities may name one column, as with equal standard errors.
    std::set<std::string> seen;
    std::erase_if(requests, [&](const ColumnRequest& request) { return !seen.insert(request.name).second; });
    file_ = read_table(spec.file, requests, spec.format);

    for (EitherColumn* either : {&spread_alpha_, &spread_beta_, &dependence_})
      either->find(node, file_.table);
    for (const EitherColumn* spread : {&spread_alpha_, &spread_beta_}) {
      if (spread->column != nullptr) continue;
      node.fail(fmt::format("{0} has no column '{1}' or '{2}'; name the column under the key {1} or {2}",
                            file_.file, spread->first_key, spread->second_key));
    }
    alpha_ = &file_.table.at(node.text_or("alpha", "alpha"));
    beta_ = &file_.table.at(node.text_or("beta", "beta"));
    if (const auto cov = node.find("cov"); cov && !cov->is(Json::Kind::text)) fixed_cov_ = cov->number();
    read_labels(file_.table.find(trial));
  }
  EstimatesFile(const EstimatesFile&) = delete;
  EstimatesFile& operator=(const EstimatesFile&) = delete;

  const FileTable& file() const { return file_; }

  // Counts in `assumed_for` the trials that take the assumed correlation.
  analysis::IndexResult effects(std::optional<double> assumed, std::size_t& assumed_for) const {
    analysis::IndexResult result;
    for (const std::size_t row : listing_order(labels_)) {
      const bool held_out = holdout_.contains(labels_[row]);
      effects::TrialEffect effect{alpha_->values[row], beta_->values[row], variance(spread_alpha_, row),
                                  variance(spread_beta_, row)};
      std::vector<const Column*> needed = {alpha_, spread_alpha_.column};
      if (!held_out) needed.insert(needed.end(), {beta_, spread_beta_.column});
      const auto lacking =
          std::ranges::find_if(needed, [&](const Column* column) { return std::isnan(column->values[row]); });
      if (lacking != needed.end()) {
        result.left_out.push_back({labels_[row],
                                   *lacking == beta_ ? Cause("missing_beta") : Cause("missing_value"),
                                   (*lacking)->name,
                                   true,
                                   1,
                                   {file_.lines[row]}});
        continue;
      }
      effect.cov = covariance(effect, row);
      if (std::isnan(effect.cov) && assumed) {
        effect.cov = *assumed * std::sqrt(effect.var_alpha * effect.var_beta);
        assumed_for += held_out ? 0 : 1;
      }
      if (std::isnan(effect.cov) && !held_out) ask_for_correlation(row);
      if (!held_out &&
          !std::isfinite(square(square(effect.alpha + effect.beta) + effect.var_alpha + effect.var_beta))) {
        throw InputError(
            fmt::format("{}: the numbers of trial {} are too large to analyse; check their units",
                        file_.place(row, alpha_->name), quote(labels_[row])));
      }
      (held_out ? result.holdout : result.trials).push_back({labels_[row], effect});
    }
    return result;
  }

 private:
  void read_labels(const Column* column) {
    std::set<std::string> seen;
    for (std::size_t row = 0; row < file_.table.rows(); ++row) {
      if (column == nullptr) {
        labels_.push_back(std::to_string(row + 1));
        continue;
      }
      if (std::isnan(column->values[row])) {
        throw InputError(file_.place(row, column->name) +
                         ": the trial has no label; give it one, or remove the row");
      }
      labels_.push_back(column->levels[static_cast<std::size_t>(column->values[row])]);
      if (seen.insert(labels_.back()).second) continue;
      throw InputError(fmt::format("{}: trial {} comes twice; give each trial one row and its own label",
                                   file_.place(row, column->name), quote(labels_.back())));
    }
    if (column == nullptr)
      file_.notes.emplace_back("There is no column 'trial', so trials are numbered by row.");
    if (const auto holdout = node_.find("holdout")) {
      for (const ConfigNode& item : holdout->items()) {
        if (std::ranges::count(labels_, item.label()) == 0)
          item.fail(unknown_name("trial", item.label(), labels_));
        holdout_.insert(item.label());
      }
    }
  }

  double variance(const EitherColumn& spread, std::size_t row) const {
    const double value = spread.column->values[row];
    if (value < 0) {
      throw InputError(fmt::format("{}: trial {} has a negative {}, {}; correct it",
                                   file_.place(row, spread.column->name), quote(labels_[row]),
                                   spread.is_second ? "standard error" : "variance", value));
    }
    return spread.is_second ? square(value) : value;
  }

  double covariance(const effects::TrialEffect& effect, std::size_t row) const {
    const Column* const column = dependence_.column;
    const double value = column != nullptr ? column->values[row] : fixed_cov_;
    const double largest = std::sqrt(effect.var_alpha * effect.var_beta);
    const std::string place = column != nullptr ? file_.place(row, column->name) : node_.place();
    if (dependence_.is_second && std::abs(value) > 1) {
      throw InputError(fmt::format("{}: trial {} has the impossible correlation {}; it must lie from -1 to 1",
                                   place, quote(labels_[row]), value));
    }
    if (dependence_.is_second) return value * largest;
    if (std::abs(value) > largest * (1 + 1e-9)) {
      throw InputError(fmt::format(
          "{}: trial {} has the impossible covariance {}: its variances allow at most {:.4g} either "
          "way. Check for a correlation given as a covariance, or for too much rounding",
          place, quote(labels_[row]), value, largest));
    }
    return value;
  }

  [[noreturn]] void ask_for_correlation(std::size_t row) const {
    if (dependence_.column == nullptr) {
      node_.fail(
          fmt::format("{} has no column 'cov' or 'correlation', and the two estimates of a trial are seldom "
                      "independent. Name such a "
                      "column, assume a value as in \"correlation\": 0.5, or list values for a sensitivity "
                      "analysis as in "
                      "\"correlation\": [0.5, 0, 0.9]",
                      file_.file));
    }
    throw InputError(
        fmt::format("{}: trial {} has no value. Fill it in, assume a correlation for such trials as in "
                    "\"assumed_correlation\": 0.5, "
                    "or list values for a sensitivity analysis as in \"assumed_correlation\": [0.5, 0, 0.9]",
                    file_.place(row, dependence_.column->name), quote(labels_[row])));
  }

  ConfigNode node_;
  FileTable file_;
  EitherColumn spread_alpha_{"var_alpha", "se_alpha"};
  EitherColumn spread_beta_{"var_beta", "se_beta"};
  EitherColumn dependence_{"cov", "correlation"};
  const Column* alpha_ = nullptr;
  const Column* beta_ = nullptr;
  double fixed_cov_ = kNaN;
  std::vector<std::string> labels_;
  std::set<std::string> holdout_;
};

}  // namespace

LoadedEstimates load_estimates(const EstimatesSpec& spec) {
  const ConfigNode& node = spec.columns;
  const std::vector<double>& assumed = spec.assumed_correlations;
  LoadedEstimates loaded;
  const EstimatesFile estimates(spec);
  loaded.rows = estimates.file().table.rows();
  loaded.notes = estimates.file().notes;

  std::size_t assumed_for = 0;
  const std::optional<double> first = assumed.empty() ? std::nullopt : std::optional(assumed.front());
  loaded.versions.push_back({first, estimates.effects(first, assumed_for)});
  const analysis::IndexResult& effects = loaded.versions.front().effects;
  if (effects.trials.size() < meta::kFewestTrials) {
    node.fail(fmt::format("a meta-analysis needs at least {} trials with both effects, and {} has {}{}",
                          meta::kFewestTrials, estimates.file().file, effects.trials.size(),
                          effects.holdout.empty() ? "" : " besides those held out"));
  }
  if (assumed_for == 0) return loaded;
  loaded.notes.push_back(fmt::format(
      "A within-trial correlation of {} is assumed for {} of the {} trials{}.", assumed.front(), assumed_for,
      effects.trials.size(), assumed.size() > 1 ? "; the sensitivity analysis has the other values" : ""));
  for (std::size_t i = 1; i < assumed.size(); ++i) {
    loaded.versions.push_back({assumed[i], estimates.effects(assumed[i], assumed_for)});
  }
  return loaded;
}

}  // namespace simrun::data
