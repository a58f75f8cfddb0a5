#include "data/load_trials.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <set>
#include <utility>

#include "core/error.hpp"
#include "core/numbers.hpp"
#include "core/text.hpp"
#include "data/labels.hpp"
#include "data/meaning/checks.hpp"
#include "data/row_values.hpp"
#include "data/tables/spelling.hpp"
#include "text/json.hpp"

namespace simrun::data {
namespace {

std::vector<ColumnRequest> participant_columns(const DataSpec& spec, const ColumnNeeds& needs) {
  using Kind = ColumnRequest::Kind;
  std::vector<ColumnRequest> requests;
  const auto add = [&](const std::vector<std::string>& names, Kind kind, bool optional = false) {
    for (const std::string& name : names) {
      if (kind != Kind::any || name != analysis::kControlRiskLogit)
        requests.push_back({name, kind, optional});
    }
  };
  add(spec.trial, Kind::label);
  add({spec.treatment}, Kind::label);
  add({spec.outcome.value, spec.outcome.time.value_or(spec.outcome.value)}, Kind::number,
      needs.outcome_optional);
  for (const TiterPair& titer : spec.adjusted_titers) add({titer.raw, titer.adjusted}, Kind::number);
  add(needs.numbers, Kind::number);
  add(needs.weights, Kind::number);
  add(needs.covariates, Kind::any);
  add(telling_columns(spec), Kind::hint, true);
  return requests;
}

// Comparisons that share a control are correlated, so they cannot enter as separate trials.
std::string ways_to_two_arms(const Labels& arms, std::optional<std::size_t> control,
                             const std::string& column) {
  const auto test = [&](const char* comparison, std::size_t level) {
    using Kind = formula::Expression::Kind;
    const std::string name = formula::deparse({Kind::name, 0, column, {}, {}, 0});
    const std::string label = formula::deparse({Kind::text, 0, arms.names[level], {}, {}, 0});
    return fmt::format("{} {} {}", name, comparison,
                       arms.numbers.empty() ? label : exact_text(arms.numbers[level]));
  };
  const std::size_t reference = control.value_or(0), active = reference == 0 ? 1 : 0;
  const Json pool = Json::object({{"derive", "active"}, {"as", test("!=", reference)}});
  const Json choose = Json::object({{"filter", test("==", reference) + " | " + test("==", active)}});
  return fmt::format(
      "Arms that share a control cannot count as separate trials. If {} is control, add to \"prepare\" "
      "either {} to pool the others, with \"treatment\": \"active\" and \"control\": 0, or a step such as {} "
      "to choose one",
      quote(arms.names[reference]), pool.dump(), choose.dump());
}

void check_two_arms(const Labels& arms, const DataSpec& spec, const FileTable& data) {
  constexpr std::size_t kMostShown = 6;
  if (arms.names.size() == 2) return;
  if (arms.names.size() < 2) {
    throw InputError(
        fmt::format("{}: the treatment is {} in every row; name the column that tells two arms apart",
                    data.place(0, spec.treatment), arms.names.empty() ? "missing" : quote(arms.names[0])));
  }
  const std::vector<std::size_t> counts = arms.counts();
  std::vector<std::string> shown;
  for (std::size_t i = 0; i < std::min(counts.size(), kMostShown); ++i) {
    shown.push_back(fmt::format("{} in {}", quote(arms.names[i]), counted(counts[i], "row")));
  }
  if (counts.size() > kMostShown) shown.emplace_back("...");
  const std::size_t rarest = std::ranges::min_element(counts) - counts.begin();
  const auto control = spec.control ? arms.find(*spec.control) : std::nullopt;
  throw InputError(fmt::format(
      "{}: {} is one of {} arms ({}), and an analysis compares two. If it is a slip, correct it or list it "
      "under \"missing\". {}",
      data.place(arms.first_row(rarest), spec.treatment), quote(arms.names[rarest]), counts.size(),
      join(shown, ", "), ways_to_two_arms(arms, control, spec.treatment)));
}

std::size_t control_level(const Labels& arms, const DataSpec& spec, const FileTable& data) {
  const std::string levels = fmt::format("{} or {}", quote(arms.names[0]), quote(arms.names[1]));
  if (spec.control) {
    if (const auto level = arms.find(*spec.control)) return *level;
    throw InputError(fmt::format("{}: \"control\" is {}, which column {} of {} never holds; set it to {}",
                                 spec.place, quote(*spec.control), quote(spec.treatment), data.file, levels));
  }
  if (!arms.numbers.empty()) return arms.numbers[0] < arms.numbers[1] ? 0 : 1;
  throw InputError(fmt::format("{}: the arms are not numbers, so say which is control: set \"control\" to {}",
                               data.place(arms.first_row(0), spec.treatment), levels));
}

void code_treatment(const DataSpec& spec, FileTable& data, LoadedTrials& loaded) {
  Labels arms = labels_of(data, spec.treatment);
  check_two_arms(arms, spec, data);
  const std::size_t control = control_level(arms, spec, data);
  loaded.control = arms.names[control];
  loaded.treated = arms.names[1 - control];
  if (control == 1) {
    for (double& position : arms.positions) position = 1 - position;
  }
  set_column(data, {spec.treatment, std::move(arms.positions)});
}

template <typename Rule>
void check_values(const FileTable& data, const std::string& column, const Rule& valid,
                  std::string_view rule) {
  const std::vector<double>& values = data.table.at(column).values;
  const auto bad =
      std::ranges::find_if(values, [&](double value) { return !std::isnan(value) && !valid(value); });
  if (bad == values.end()) return;
  throw InputError(fmt::format("{}: the value is {}, but {}", data.place(bad - values.begin(), column),
                               exact_text(*bad), rule));
}

void make_numeric(FileTable& data, const std::string& column) {
  if (data.table.at(column).is_factor()) set_column(data, numeric_column(data, column));
}

// From codes in which 0 is the event to 1 for an event and 0 for censoring.
void code_events(FileTable& data, const std::string& name) {
  if (data.table.find(name) == nullptr) return;
  make_numeric(data, name);
  check_values(
      data, name, [](double x) { return x >= 0 && x == std::floor(x); },
      R"(under "censored" an event is 0 and censoring 1, 2 and so on; list a code for missing under "missing")");
  Column events = data.table.at(name);
  for (double& value : events.values) value = std::isnan(value) ? value : value == 0 ? 1 : 0;
  set_column(data, std::move(events));
  data.notes.push_back(
      fmt::format("In column {}, 0 is an event and any other code is censoring.", quote(name)));
}

void check_outcome(const analysis::Outcome& outcome, FileTable& data) {
  for (const std::string& name : {outcome.value, outcome.time.value_or(outcome.value)}) {
    if (data.table.find(name) == nullptr)
      data.table.set({name, std::vector<double>(data.lines.size(), kNaN)});
    make_numeric(data, name);
  }
  if (!outcome.time) return;
  check_values(
      data, outcome.value, [](double x) { return x == 0 || x == 1; },
      "an event is 1 and censoring 0; if 0 is the event, write \"censored\" in place of \"event\". Else "
      "recode the column with a \"derive\" step, or list a code for missing under \"missing\"");
  check_values(
      data, *outcome.time, [](double x) { return x >= 0; },
      "a time cannot be negative; correct it, or list a code for missing under \"missing\"");
}

// Digits are numbers, as in R, unless "factors" lists the column. Levels that no row has are dropped.
void settle_covariate(const DataSpec& spec, FileTable& data, const std::string& name) {
  const bool listed = std::ranges::count(spec.factors, name) > 0;
  const std::vector<std::string>& levels = data.table.at(name).levels;
  if (!listed && levels.empty()) return;
  const auto digits = [](const std::string& level) { return parse_decimal(level).has_value(); };
  if (!listed && std::ranges::all_of(levels, digits)) return make_numeric(data, name);
  Labels labels = labels_of(data, name);
  if (labels.names.size() > kMaxFactorLevels) {
    throw InputError(fmt::format("{}: a covariate may have {} levels, and this has {}; group them",
                                 data.place(labels.first_row(kMaxFactorLevels), name), kMaxFactorLevels,
                                 labels.names.size()));
  }
  set_column(data, {name, std::move(labels.positions), std::move(labels.names)});
}

// As in log(titer). The formula's own error would not name the step that helps.
void refuse_arithmetic_on_dilutions(const DataSpec& spec, FileTable& data) {
  for (const formula::Expression& term : spec.formulas) {
    const std::vector<std::string> names = formula::variables_of(term);
    const auto is_read = [&](const std::string& name) { return data.table.find(name) != nullptr; };
    if (term.kind != formula::Expression::Kind::name && std::ranges::all_of(names, is_read) &&
        reads_dilutions(term, data))
      evaluate_rows(term, data, "in the term " + formula::deparse(term), DateUnit::days);
  }
}

// Returns the names of the columns that the analysis gets.
std::set<std::string> settle_columns(const DataSpec& spec, const ColumnNeeds& needs,
                                     const std::vector<TiterPair>& titers, FileTable& data) {
  check_outcome(spec.outcome, data);
  for (const analysis::Outcome& marker : needs.timed_markers) check_outcome(marker, data);
  std::set<std::string> used = {spec.treatment, spec.outcome.value,
                                spec.outcome.time.value_or(spec.treatment)};
  used.insert(needs.numbers.begin(), needs.numbers.end());
  used.insert(needs.weights.begin(), needs.weights.end());
  for (const TiterPair& titer : titers) used.insert({titer.raw, titer.adjusted});
  for (const std::string& name : used) make_numeric(data, name);
  for (const std::string& name : needs.covariates) {
    if (name != analysis::kControlRiskLogit && used.insert(name).second) settle_covariate(spec, data, name);
  }
  refuse_arithmetic_on_dilutions(spec, data);
  for (const std::string& name : used) {
    check_values(
        data, name, [](double x) { return std::isfinite(x); },
        "the analysis needs finite numbers; change the step that makes it, or filter the row out");
  }
  for (const std::string& name : needs.weights) {
    check_values(
        data, name, [](double x) { return x >= 0; },
        "a weight cannot be negative; correct it, or list a code for missing under \"missing\"");
  }
  for (const std::string& name : needs.risks) {
    check_values(
        data, name, [](double x) { return x >= 0 && x <= 1; },
        "a log_odds_ratio needs 0 or 1, or a risk between them; recode the column with a \"derive\" step");
  }
  return used;
}

std::vector<std::string> held_out_trials(const DataSpec& spec, const Labels& trials, const FileTable& data) {
  std::vector<std::string> names;
  for (const std::string& label : spec.holdout) {
    const auto trial = trials.find(label);
    if (!trial) {
      throw InputError(fmt::format("{}: \"holdout\" names a trial that has no rows in {}: {}", spec.place,
                                   data.file, unknown_name("trial", label, trials.names)));
    }
    if (std::ranges::count(names, trials.names[*trial]) == 0) names.push_back(trials.names[*trial]);
  }
  return names;
}

// A counting sort, which keeps the file's order within a trial. Returns where each trial starts.
std::vector<std::size_t> group_by_trial(const Labels& trials, FileTable& data) {
  const std::vector<std::size_t> counts = trials.counts();
  std::vector<std::size_t> starts(counts.size() + 1);
  std::partial_sum(counts.begin(), counts.end(), starts.begin() + 1);
  if (std::ranges::is_sorted(trials.positions)) return starts;
  std::vector<std::size_t> next = starts, order(trials.positions.size());
  for (std::size_t row = 0; row < order.size(); ++row) {
    order[next[static_cast<std::size_t>(trials.positions[row])]++] = row;
  }
  keep_rows(data, order);
  return starts;
}

}  // namespace

LoadedTrials load_trials(const DataSpec& spec, const ColumnNeeds& needs) {
  PreparedTable prepared = prepare_table(
      spec, participant_columns(spec, needs),
      [&](const FileTable& rows, const formula::Expression& filter, const std::vector<bool>& kept) {
        return check_meaning(FilterRead{rows, filter, kept, spec, needs});
      });
  FileTable& data = prepared.data;
  LoadedTrials loaded;
  static_cast<FileAccount&>(loaded) = std::move(prepared.account);
  loaded.titers = std::move(prepared.titers);
  std::ranges::move(check_meaning(ParticipantsRead{data, spec, needs}), std::back_inserter(loaded.findings));
  for (const std::string& name : spec.censoring_codes) code_events(data, name);
  const Labels labels = trials_of(data, spec);
  code_treatment(spec, data, loaded);
  const std::set<std::string> used = settle_columns(spec, needs, loaded.titers, data);
  std::ranges::move(check_meaning(SamplesRead{data, labels, spec, needs}),
                    std::back_inserter(loaded.findings));
  for (const std::string& name : data.table.names()) {
    if (!used.contains(name)) data.table.erase(name);
  }

  analysis::Trials& trials = loaded.trials;
  trials.labels = labels.names;
  trials.starts = group_by_trial(labels, data);
  trials.holdout = held_out_trials(spec, labels, data);
  trials.treatment = spec.treatment;
  trials.outcome = spec.outcome;
  trials.min_arm_size = spec.min_arm_size;
  trials.lines.assign(data.lines.begin(), data.lines.end());
  trials.table = std::move(data.table);
  loaded.notes = std::move(data.notes);
  loaded.check_rest(trials.starts.back());
  return loaded;
}

}  // namespace simrun::data
