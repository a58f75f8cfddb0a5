#include "data/prepare.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <set>
#include <utility>

#include "core/error.hpp"
#include "core/text.hpp"
#include "data/date_columns.hpp"
#include "data/filtered_reading.hpp"
#include "data/labels.hpp"
#include "data/markers.hpp"
#include "data/requests.hpp"
#include "data/row_values.hpp"
#include "data/stored_seconds.hpp"
#include "data/widen.hpp"

namespace simrun::data {
namespace {

// The columns in a difference of two.
void find_subtracted(const formula::Expression& expression, std::set<std::string>& names) {
  const auto is_name = [](const formula::Expression& part) {
    return part.kind == formula::Expression::Kind::name;
  };
  const bool difference = expression.text == "-" && expression.arguments.size() == 2 &&
                          std::ranges::all_of(expression.arguments, is_name);
  for (const formula::Expression& argument : expression.arguments) {
    if (difference) names.insert(argument.text);
    find_subtracted(argument, names);
  }
}

class Preparation {
 public:
  Preparation(const DataSpec& spec, std::span<const ColumnRequest> wanted, const FilterCheck& check,
              PreparedTable& prepared)
      : spec_(spec), wanted_(wanted), check_(check), data_(prepared.data), prepared_(prepared) {}

  void run_steps() {
    const std::set<std::size_t> in_seconds = steps_that_expect_seconds(spec_, data_);
    for (const PrepareStep& step : spec_.prepare) {
      unit_ = in_seconds.contains(next_step_++) ? DateUnit::stored : DateUnit::days;
      std::visit([&](const auto& action) { run(action, step.place); }, step.action);
    }
    drop_rows_without_trial();
    if (!in_seconds.contains(next_step_)) count_days_in_formulas();
  }

 private:
  void run(const FilterStep& step, const std::string& place) {
    std::vector<double> keep = evaluate_condition(step.keep, data_, place, unit_);
    if (check_) {
      std::vector<bool> kept(keep.size());
      for (std::size_t row = 0; row < keep.size(); ++row) kept[row] = keep[row] == 1;
      std::ranges::move(check_(data_, step.keep, kept), std::back_inserter(prepared_.account.findings));
    }
    const std::string filter = "the filter " + formula::deparse(step.keep);
    drop(filter + " is false", place, [&](std::size_t row) { return keep[row] == 0; });
    std::erase(keep, 0);
    drop(filter + " lacks a value that it needs", place,
         [&](std::size_t row) { return std::isnan(keep[row]); });
  }

  void run(const DeriveStep& step, const std::string& place) {
    if (step.value.kind == formula::Expression::Kind::name) return copy_column(step.value.text, step.column);
    RowValues derived = evaluate_rows(step.value, data_, place, unit_);
    note_undefined(step, derived.values);
    set_column(data_, {step.column, std::move(derived.values)});
    (data_.facts[step.column] = {}).clock = derived.clock;
  }

  void run(const LimitStep& step, const std::string& place) { limit_marker(step, place, data_); }

  // The reader has done the work.
  void run(const DilutionsStep& step, const std::string& /*place*/) {
    data_.notes.push_back(
        fmt::format("In column {}, a dilution such as 1:40 is the titer 40.", quote(step.column)));
  }

  void run(const TiterStep& step, const std::string& /*place*/) {
    adjust_titer(step, spec_, data_);
    prepared_.titers.push_back({step.column, step.into});
  }

  void run(const WidenStep& step, const std::string& place) {
    const std::size_t before = data_.lines.size();
    widen_rows(step, place, columns_before(next_step_, spec_, wanted_), data_);
    prepared_.account.rows_joined += before - data_.lines.size();
  }

  // As in I(end - start). A date that a formula takes as it is stays as it is: text is then a category.
  void count_days_in_formulas() {
    std::set<std::string> subtracted;
    for (const formula::Expression& expression : spec_.formulas) find_subtracted(expression, subtracted);
    for (const std::string& name : subtracted) {
      if (data_.table.find(name) == nullptr || !holds_dates(data_, name)) continue;
      set_column(data_, days_of(data_, name));
      data_.facts[name].clock = Clock{1, data_.epoch};
    }
  }

  void drop_rows_without_trial() {
    for (const std::string& name : spec_.trial) {
      if (data_.table.find(name) == nullptr) continue;
      const std::vector<double>& values = data_.table.at(name).values;
      drop(fmt::format("column {}, which names the trial, is missing", quote(name)), data_.file,
           [&](std::size_t row) { return std::isnan(values[row]); });
    }
  }

  void copy_column(const std::string& from, const std::string& to) {
    if (from == to) return;
    Column copy = data_.table.at(from);
    copy.name = to;
    set_column(data_, std::move(copy));
    data_.facts[to] = data_.facts_of(from);
    if (data_.level_numbers.contains(from)) data_.level_numbers[to] = data_.level_numbers[from];
  }

  // Such as the logarithm of a negative number, which would otherwise pass for a missing value.
  void note_undefined(const DeriveStep& step, const std::vector<double>& values) {
    std::vector<const Column*> inputs;
    for (const std::string& name : formula::variables_of(step.value)) inputs.push_back(&data_.table.at(name));
    std::size_t count = 0, first = 0;
    for (std::size_t row = 0; row < values.size(); ++row) {
      const auto known = [row](const Column* input) { return !std::isnan(input->values[row]); };
      if (std::isnan(values[row]) && std::ranges::all_of(inputs, known) && count++ == 0) first = row;
    }
    if (count == 0) return;
    data_.notes.push_back(fmt::format("Column {} is missing in {} where {} is undefined, first at {}.",
                                      quote(step.column), counted(count, "row"), formula::deparse(step.value),
                                      data_.line_name(first)));
  }

  // None while a later step has yet to make a column of the trial.
  std::vector<std::string> present_trials() const {
    const auto present = [&](const std::string& name) { return data_.table.find(name) != nullptr; };
    return std::ranges::all_of(spec_.trial, present) ? trials_of(data_, spec_).names
                                                     : std::vector<std::string>();
  }

  void drop(std::string reason, const std::string& place, const std::function<bool(std::size_t)>& dropped) {
    DroppedRows report{std::move(reason), {}, {}};
    for (std::size_t row = 0; row < data_.lines.size(); ++row) {
      if (dropped(row)) report.lines.push_back(data_.lines[row]);
    }
    if (report.lines.empty()) return;
    if (report.lines.size() == data_.lines.size()) {
      throw InputError(fmt::format("{}: no row is left, since in all {} {}", place,
                                   counted(report.lines.size(), "row"), report.reason));
    }
    std::vector<std::size_t> kept;
    for (std::size_t row = 0; row < data_.lines.size(); ++row) {
      if (!dropped(row)) kept.push_back(row);
    }
    report.whole_trials = present_trials();
    keep_rows(data_, kept);
    const std::vector<std::string> after = present_trials();
    const std::set<std::string> left(after.begin(), after.end());
    std::erase_if(report.whole_trials, [&](const std::string& trial) { return left.contains(trial); });
    prepared_.account.dropped.push_back(std::move(report));
  }

  const DataSpec& spec_;
  std::span<const ColumnRequest> wanted_;
  const FilterCheck& check_;
  FileTable& data_;
  PreparedTable& prepared_;
  std::size_t next_step_ = 0;
  DateUnit unit_ = DateUnit::days;
};

}  // namespace

PreparedTable run_steps_on(FileTable data, const DataSpec& spec, std::span<const ColumnRequest> wanted,
                           const FilterCheck& check) {
  PreparedTable prepared{std::move(data)};
  prepared.account.rows_read = prepared.data.lines.size();
  prepared.titers = spec.adjusted_titers;
  Preparation(spec, wanted, check, prepared).run_steps();
  return prepared;
}

PreparedTable prepare_table(const DataSpec& spec, std::span<const ColumnRequest> wanted,
                            const FilterCheck& check) {
  DataSpec as_read = spec;
  FileTable data = read_for_steps(as_read, wanted);
  as_read.format.standard_input = nullptr;
  return run_steps_on(std::move(data), as_read, wanted, check);
}

std::vector<std::string> column_names(DataSpec& spec) {
  keep_standard_input(spec);
  // The header is the row that has these.
  std::vector<ColumnRequest> known = {{spec.treatment}, {spec.outcome.value, ColumnRequest::Kind::any, true}};
  for (const std::string& name : spec.trial) known.push_back({name});
  known = columns_before(0, spec, known);
  for (ColumnRequest& request : known) request.kind = ColumnRequest::Kind::unread;
  TableFormat format = spec.format;
  format.header_only = true;
  std::vector<std::string> names = read_table(file_of(spec), known, format).header;
  std::erase(names, "");
  for (const PrepareStep& step : spec.prepare) {
    if (const auto* derive = std::get_if<DeriveStep>(&step.action)) append_new(names, {&derive->column, 1});
    if (const auto* titer = std::get_if<TiterStep>(&step.action)) append_new(names, {&titer->into, 1});
  }
  return names;
}

}  // namespace simrun::data
