#include "data/filtered_reading.hpp"

#include <algorithm>
#include <exception>
#include <set>
#include <utility>

#include "core/context.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "data/prepare.hpp"
#include "data/requests.hpp"
#include "data/row_expression.hpp"
#include "text/text_file.hpp"

namespace simrun::data {
namespace {

void add_conditions(const formula::Expression& keep, const std::string& place,
                    std::vector<PrepareStep>& steps) {
  const formula::Expression& bare = unbracketed(keep);
  if (bare.kind != formula::Expression::Kind::call || (bare.text != "&" && bare.text != "&&"))
    return steps.push_back({place, FilterStep{keep}});
  for (const formula::Expression& part : bare.arguments) add_conditions(part, place, steps);
}

bool is_filter(const PrepareStep& step) { return std::holds_alternative<FilterStep>(step.action); }

// Those that work on the file's own rows, with "a & b" as two filters.
std::vector<PrepareStep> steps_on_lines(const DataSpec& spec) {
  std::vector<PrepareStep> steps;
  for (const PrepareStep& step : spec.prepare) {
    if (std::holds_alternative<WidenStep>(step.action)) break;
    if (const auto* filter = std::get_if<FilterStep>(&step.action)) {
      add_conditions(filter->keep, step.place, steps);
    } else {
      steps.push_back(step);
    }
  }
  return steps;
}

// The column that a step writes; empty for a filter.
std::string column_written_by(const PrepareStep& step) {
  if (const auto* derive = std::get_if<DeriveStep>(&step.action)) return derive->column;
  if (const auto* limit = std::get_if<LimitStep>(&step.action)) return limit->column;
  if (const auto* dilutions = std::get_if<DilutionsStep>(&step.action)) return dilutions->column;
  const auto* titer = std::get_if<TiterStep>(&step.action);
  return titer != nullptr ? titer->into : "";
}

// The config with the chosen filters alone, and the steps that make what they read.
DataSpec with_filters(DataSpec spec, std::span<const PrepareStep> steps,
                      const std::set<std::size_t>& chosen) {
  spec.prepare.clear();
  spec.formulas.clear();
  spec.format.allow_totals = true;
  for (std::size_t i = steps.size(); i-- > 0;) {
    const bool is_read = std::ranges::count(columns_before(0, spec, {}), column_written_by(steps[i]),
                                            &ColumnRequest::name) > 0;
    if (is_read || chosen.contains(i)) spec.prepare.insert(spec.prepare.begin(), steps[i]);
  }
  return spec;
}

// Runs these filters on only the columns that they need. The other columns then pass over the lines that they
// drop. The trial's columns tell which trials go whole, so they are read if they can be.
void pass_over_dropped_lines(const DataSpec& filters, bool read_trials, std::vector<ColumnRequest>& requests,
                             TableFormat& format) {
  const std::vector<ColumnRequest> needed = columns_before(0, filters, {});
  const auto is_needed = [&](const ColumnRequest& request) {
    return std::ranges::count(needed, request.name, &ColumnRequest::name) > 0 ||
           (read_trials && std::ranges::count(filters.trial, request.name) > 0);
  };
  std::vector<ColumnRequest> part = requests;
  for (ColumnRequest& request : part) {
    if (!is_needed(request) && request.kind != ColumnRequest::Kind::hint)
      request.kind = ColumnRequest::Kind::unread;
  }
  FileTable data = read_table(filters.file, part, filters.format);
  const std::vector<std::uint32_t> all = data.lines;
  const std::vector<std::uint32_t> kept = run_steps_on(std::move(data), filters).data.lines;
  const auto dropped = std::make_shared<std::vector<std::uint32_t>>();
  std::ranges::set_difference(all, kept, std::back_inserter(*dropped));
  for (ColumnRequest& request : requests) {
    if (!is_needed(request)) request.passed_over = dropped;
  }
  format.allow_totals = kept.back() != all.back();
}

// Filters give the same rows in any order, so one whose columns cannot be read yet waits for the others.
void pass_over_filtered_lines(const DataSpec& spec, std::span<const PrepareStep> steps,
                              std::vector<ColumnRequest>& requests, TableFormat& format) {
  std::set<std::size_t> done;
  std::exception_ptr fault;
  const auto try_each = [&](bool read_trials) {
    const std::size_t before = done.size();
    fault = nullptr;
    for (std::size_t i = 0; i < steps.size(); ++i) {
      if (!is_filter(steps[i]) || !done.insert(i).second) continue;
      try {
        pass_over_dropped_lines(with_filters(spec, steps, done), read_trials, requests, format);
      } catch (const InputError&) {
        done.erase(i);
        if (!fault) fault = std::current_exception();
      }
    }
    return done.size() > before;
  };
  while (try_each(true) || try_each(false)) throw_if_interrupted();
  if (fault) std::rethrow_exception(fault);
}

FileTable read_past_filtered_lines(const DataSpec& spec, std::span<const ColumnRequest> wanted) {
  std::vector<ColumnRequest> requests = column_requests(spec, wanted);
  TableFormat format = spec.format;
  pass_over_filtered_lines(spec, steps_on_lines(spec), requests, format);
  return read_table(spec.file, requests, format);
}

// titer != 'ND' keeps the rows that !is.na(titer) keeps once ND means missing, and the rest may then be
// numbers.
void take_words_as_missing(formula::Expression& keep, const std::set<std::string>& written, DataSpec& spec) {
  using Kind = formula::Expression::Kind;
  if (keep.kind != Kind::call) return;
  if (keep.text == "(" || keep.text == "&" || keep.text == "&&") {
    for (formula::Expression& part : keep.arguments) take_words_as_missing(part, written, spec);
  }
  if (keep.text != "!=") return;
  const auto column = std::ranges::find(keep.arguments, Kind::name, &formula::Expression::kind),
             word = std::ranges::find(keep.arguments, Kind::text, &formula::Expression::kind);
  if (column == keep.arguments.end() || word == keep.arguments.end() || written.contains(column->text))
    return;
  append_new(spec.missing[column->text], {&word->text, 1});
  keep = formula::parse_expression("!is.na(" + formula::deparse(*column) + ")");
}

// Whether that changed anything.
bool take_filtered_words_as_missing(DataSpec& spec) {
  const auto before = spec.missing;
  std::set<std::string> written;
  for (PrepareStep& step : spec.prepare) {
    if (std::holds_alternative<WidenStep>(step.action)) break;
    if (auto* filter = std::get_if<FilterStep>(&step.action))
      take_words_as_missing(filter->keep, written, spec);
    written.insert(column_written_by(step));
  }
  return spec.missing != before;
}

}  // namespace

const std::filesystem::path& file_of(const DataSpec& spec) {
  if (spec.file.empty()) throw InputError(spec.place + ": name the data with \"file\", or with --data");
  return spec.file;
}

void keep_standard_input(DataSpec& spec) {
  if (spec.file != "-" || spec.format.standard_input) return;
  const auto bytes = std::make_shared<std::string>();
  InputFile(spec.file).append_rest(*bytes, kMaxKeptBytes);
  spec.format.standard_input = bytes;
}

// Most files read at the first try, and pay nothing for the others.
FileTable read_for_steps(DataSpec& spec, std::span<const ColumnRequest> wanted) {
  const std::vector<ColumnRequest> requests = column_requests(spec, wanted);
  std::error_code ignored;
  const bool can_repeat = file_of(spec) == "-" || std::filesystem::is_regular_file(spec.file, ignored);
  if (!can_repeat || std::ranges::none_of(steps_on_lines(spec), is_filter))
    return read_table(spec.file, requests, spec.format);
  keep_standard_input(spec);
  try {
    return read_table(spec.file, requests, spec.format);
  } catch (const InputError&) {
    try {
      return read_past_filtered_lines(spec, wanted);
    } catch (const InputError&) {
      if (!take_filtered_words_as_missing(spec)) throw;
      return read_past_filtered_lines(spec, wanted);
    }
  }
}

}  // namespace simrun::data
