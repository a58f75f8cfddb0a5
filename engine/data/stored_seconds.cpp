#include "data/stored_seconds.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>

#include "formula/program.hpp"

namespace simrun::data {
namespace {

// No trial counts this many days, nor divides days by as much.
constexpr double kTooManyDays = 80'000;

// The size of an expression without variables; of the largest part, if it is a list such as c(1, 2).
std::optional<double> constant_size(const formula::Expression& expression) {
  if (!formula::variables_of(expression).empty()) return std::nullopt;
  try {
    return std::abs(formula::Program(expression, {}).scalar({}));
  } catch (const InputError&) {
    double largest = 0;
    for (const formula::Expression& part : expression.arguments)
      largest = std::max(largest, constant_size(part).value_or(0));
    return largest;
  }
}

// Follows stored seconds through the steps.
class SecondsTrace {
 public:
  // A quantity that is stored seconds over `divisor`, and the steps that made it.
  struct Scaled {
    double divisor = 1;
    std::set<std::size_t> steps = {};
  };

  explicit SecondsTrace(const FileTable& data) {
    for (const auto& [name, facts] : data.facts) {
      if (facts.clock && facts.clock->units_in_day > 1) columns_[name] = {};
    }
  }

  std::optional<Scaled> follow(const formula::Expression& expression, std::size_t step) {
    if (expression.kind == formula::Expression::Kind::name) {
      std::optional<Scaled> column = of_column(expression.text);
      if (column) column->steps.insert(step);
      return column;
    }
    std::optional<Scaled> result;
    for (const formula::Expression& argument : expression.arguments) {
      std::optional<Scaled> part = follow(argument, step);
      if (part && result) part->steps.merge(result->steps);
      if (part) result = std::move(part);
    }
    if (!result) return std::nullopt;
    bool expects_seconds = false;
    for (std::size_t i = 0; i < expression.arguments.size(); ++i) {
      const std::optional<double> size = constant_size(expression.arguments[i]);
      if (!size || !std::isfinite(*size)) continue;
      if (expression.text == "/" && i == 1) result->divisor *= *size;
      if (expression.text == "*" && *size > 0) result->divisor /= *size;
      expects_seconds = expects_seconds || (expression.text != "*" && *size >= kTooManyDays);
    }
    const double divisor = std::round(result->divisor);
    if (!expects_seconds && divisor < kTooManyDays && divisor != 3600 && divisor != 60 && divisor != 1000)
      return result;
    found.merge(result->steps);
    return std::nullopt;
  }

  std::optional<Scaled> of_column(const std::string& name) const {
    const std::string* const source =
        widen_ != nullptr && !columns_.contains(name) ? widen_->source_of(name) : nullptr;
    const auto column = columns_.find(source != nullptr ? *source : name);
    return column == columns_.end() ? std::nullopt : std::optional(column->second);
  }

  void derive(const DeriveStep& step, std::size_t position) {
    const std::optional<Scaled> value = follow(step.value, position);
    columns_.erase(step.column);
    if (value) columns_[step.column] = *value;
  }

  void widen(const WidenStep& step) { widen_ = &step; }

  std::set<std::size_t> found;

 private:
  std::map<std::string, Scaled> columns_;
  const WidenStep* widen_ = nullptr;
};

}  // namespace

std::set<std::size_t> steps_that_expect_seconds(const DataSpec& spec, const FileTable& data) {
  SecondsTrace trace(data);
  for (std::size_t i = 0; i < spec.prepare.size(); ++i) {
    const auto& action = spec.prepare[i].action;
    if (const auto* derive = std::get_if<DeriveStep>(&action)) trace.derive(*derive, i);
    if (const auto* widen = std::get_if<WidenStep>(&action)) trace.widen(*widen);
    if (const auto* filter = std::get_if<FilterStep>(&action)) trace.follow(filter->keep, i);
  }
  for (const formula::Expression& formula : spec.formulas) trace.follow(formula, spec.prepare.size());
  auto time = spec.outcome.time ? trace.of_column(*spec.outcome.time) : std::nullopt;
  if (time && std::isfinite(spec.outcome.horizon) && spec.outcome.horizon >= kTooManyDays)
    trace.found.merge(time->steps);
  return std::move(trace.found);
}

}  // namespace simrun::data
