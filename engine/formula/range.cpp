#include "formula/range.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "simd/bounds.hpp"

namespace simrun::formula {
namespace {

constexpr float kLeastFloat = std::numeric_limits<float>::min();
constexpr float kMostFloat = std::numeric_limits<float>::max();
// A difference that is less than this share of its terms keeps under four digits in single precision.
constexpr float kCancelledShare = 1e-3F;

template <class... Operations>
bool is_one_of(const Operation& operation, Operations... candidates) {
  const auto is = [&]<class Kind>(Kind candidate) {
    const Kind* held = std::get_if<Kind>(&operation);
    return held != nullptr && *held == candidate;
  };
  return (is(candidates) || ...);
}

class ExtendedRow {
 public:
  ExtendedRow(std::span<const long double> inputs, std::span<const double> scalars, Limits& limits)
      : inputs_(inputs), scalars_(scalars), limits_(limits) {}

  long double run(const Code& code) {
    temporaries_.resize(code.temporaries);
    for (const Step& step : code.scalar_steps) scalar_results_.push_back(result_of(step));
    for (const Step& step : code.block_steps) temporaries_[step.temporary] = result_of(step);
    return at(code.result);
  }

 private:
  long double at(const Value& value) const {
    switch (value.source) {
      case Value::Source::constant:
        break;
      case Value::Source::scalar:
        return scalars_[value.index];
      case Value::Source::scalar_result:
        return scalar_results_[value.index];
      case Value::Source::column:
        return inputs_[value.index];
      case Value::Source::temporary:
        return temporaries_[value.index];
    }
    return value.number;
  }

  long double result_of(const Step& step) {
    const std::vector<Value>& operands = step.operands;
    if (std::holds_alternative<ScaledSum>(step.operation)) {
      long double sum = at(operands[0]);
      for (std::size_t i = 1; i < operands.size(); i += 2) sum += at(operands[i]) * at(operands[i + 1]);
      return sum;
    }
    std::array<long double, 3> x = {};
    for (std::size_t i = 0; i < operands.size(); ++i) x[i] = at(operands[i]);
    const long double result = compute_extended(step.operation, x[0], x[1], x[2]);
    const bool is_ordinary = std::isnormal(x[0]) && std::isfinite(x[1]);
    return is_ordinary && can_leave_range(step.operation) ? limits_.within(result) : result;
  }

  std::span<const long double> inputs_;
  std::span<const double> scalars_;
  Limits& limits_;
  std::vector<long double> scalar_results_;
  std::vector<long double> temporaries_;
};

}  // namespace

bool can_leave_range(const Operation& operation) {
  return is_one_of(operation, simd::Unary::exp, simd::Unary::expit, simd::Binary::power, Looped::pnorm);
}

bool can_leave_range(const Code& code) {
  const auto can = [](const Step& step) { return can_leave_range(step.operation); };
  return std::ranges::any_of(code.scalar_steps, can) || std::ranges::any_of(code.block_steps, can);
}

const Value* magnified_operand(const Step& step) {
  if (is_one_of(step.operation, simd::Binary::divide)) return &step.operands[1];
  const bool magnifies = is_one_of(step.operation, simd::Binary::power, simd::Unary::sqrt, simd::Unary::log,
                                   Looped::log1p, Looped::log2, Looped::log10, Looped::qnorm);
  return magnifies ? step.operands.data() : nullptr;
}

Value constant_term_of(const Code& code, const Step& step, const Value& operand) {
  if (operand.source != Value::Source::temporary) return {};
  const std::span earlier(code.block_steps.data(), &step);
  const auto source = std::ranges::find(earlier.rbegin(), earlier.rend(), operand.index, &Step::temporary);
  if (!std::holds_alternative<ScaledSum>(source->operation) &&
      !is_one_of(source->operation, simd::Binary::add, simd::Binary::subtract))
    return {};
  const auto constant = std::ranges::find(source->operands, false, &Value::varies);
  return constant != source->operands.end() ? *constant : Value();
}

std::optional<float> steep_end(const Step& step) {
  if (is_one_of(step.operation, Looped::qnorm)) return 1;
  if (is_one_of(step.operation, Looped::log1p)) return -1;
  return std::nullopt;
}

bool is_comparison(const Step& step) {
  using enum simd::Binary;
  return is_one_of(step.operation, less, less_equal, equal, not_equal);
}

bool is_in_float_range(double x) { return std::abs(x) >= kLeastFloat && std::abs(x) <= kMostFloat; }

void mark_beyond_range(std::span<const float> values, double constant, RowMarks& marks) {
  const float least = std::max(kLeastFloat, static_cast<float>(kCancelledShare * std::abs(constant)));
  for (std::size_t i = simd::first_outside(values, least, kMostFloat); i < values.size(); ++i) {
    if (!(std::abs(values[i]) >= least && std::abs(values[i]) <= kMostFloat)) marks.set(i);
  }
}

void mark_near(std::span<const float> values, float end, RowMarks& marks) {
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (std::abs(values[i] - end) < kCancelledShare) marks.set(i);
  }
}

void mark_ties_beyond_range(std::span<const float> values, simd::Operand<float> others, RowMarks& marks) {
  if (others.values == nullptr && is_in_float_range(others.value)) return;
  for (std::size_t i = simd::first_outside(values, kLeastFloat, kMostFloat); i < values.size(); ++i) {
    if (values[i] == (others.values ? others.values[i] : others.value) && !is_in_float_range(values[i]))
      marks.set(i);
  }
}

long double run_extended(const Code& code, std::span<const long double> inputs,
                         std::span<const double> scalars, Limits& limits) {
  return ExtendedRow(inputs, scalars, limits).run(code);
}

}  // namespace simrun::formula
