#include "data/prepare.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <functional>
#include <set>
#include <utility>

#include "core/error.hpp"
#include "core/text.hpp"
#include "data/labels.hpp"
#include "data/markers.hpp"
#include "data/row_values.hpp"

namespace simrun::data {
namespace {

class Preparation {
 public:
  Preparation(const DataSpec& spec, FileTable& data, LoadedTrials& loaded)
      : spec_(spec), data_(data), loaded_(loaded) {}

  void run(const FilterStep& step, const std::string& place) {
    std::vector<double> keep = evaluate_condition(step.keep, data_, place);
    const std::string filter = "the filter " + formula::deparse(step.keep);
    drop(filter + " is false", place, [&](std::size_t row) { return keep[row] == 0; });
    std::erase(keep, 0);
    drop(filter + " lacks a value that it needs", place,
         [&](std::size_t row) { return std::isnan(keep[row]); });
  }

  void run(const DeriveStep& step, const std::string& place) {
    if (step.value.kind == formula::Expression::Kind::name) return copy_column(step.value.text, step.column);
    Column derived{step.column, evaluate_rows(step.value, data_, place)};
    note_undefined(step, derived.values);
    set_column(data_, std::move(derived));
  }

  void run(const FloorStep& step, const std::string& place) { floor_marker(step, place, data_); }

  void run(const TiterStep& step, const std::string& /*place*/) {
    adjust_titer(step, spec_, data_);
    loaded_.titers.push_back({step.column, step.into});
  }

  void drop_rows_without_trial() {
    for (const std::string& name : spec_.trial) {
      const std::vector<double>& values = data_.table.at(name).values;
      drop(fmt::format("column {}, which names the trial, is missing", quote(name)), data_.file,
           [&](std::size_t row) { return std::isnan(values[row]); });
    }
  }

 private:
  void copy_column(const std::string& from, const std::string& to) {
    if (from == to) return;
    Column copy = data_.table.at(from);
    copy.name = to;
    set_column(data_, std::move(copy));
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
    loaded_.dropped.push_back(std::move(report));
  }

  const DataSpec& spec_;
  FileTable& data_;
  LoadedTrials& loaded_;
};

}  // namespace

void prepare_data(const DataSpec& spec, FileTable& data, LoadedTrials& loaded) {
  Preparation preparation(spec, data, loaded);
  for (const PrepareStep& step : spec.prepare) {
    std::visit([&](const auto& action) { preparation.run(action, step.place); }, step.action);
  }
  preparation.drop_rows_without_trial();
}

}  // namespace simrun::data
