#include "scenarios/custom/overflow.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/error.hpp"
#include "formula/range.hpp"
#include "simd/bounds.hpp"

namespace simrun::scenarios::custom {
namespace {

using formula::Limits;

// Beyond this share, a difference is not one of rounding.
constexpr double kRoundingShare = 1e-3;
// A result is settled if what lies beyond extended precision moves it by less than this, too.
constexpr double kSettled = 1e-4;

bool differ(double a, double b, double margin = 0) {
  if (!std::isfinite(a) || !std::isfinite(b)) return a != b && !(std::isnan(a) && std::isnan(b));
  return std::abs(a - b) > kRoundingShare * std::abs(b) + margin;
}

[[noreturn]] void fail_on_range(const Variable& variable, const Argument& argument) {
  throw InputError(
      fmt::format("{}, at character {}: {} depends on a number that overflows to Inf or underflows to 0, "
                  "here or in a variable "
                  "that it reads; work with that number's logarithm, or make the parameters less extreme",
                  variable.place, argument.position + 1, argument.name));
}

template <class Real, class Run>
Real settled_value(const Variable& variable, const Argument& argument, const Run& run) {
  Limits free, holding = {.hold = true};
  const auto value = static_cast<Real>(run(free));
  if (free.reached && differ(value, static_cast<Real>(run(holding)), kSettled))
    fail_on_range(variable, argument);
  return value;
}

// One row's values in extended precision, of the variables that a statement rests on.
class ExtendedChain {
 public:
  ExtendedChain(const Known& known, const Variable& variable) : known_(known), values_(known.arrays.size()) {
    std::vector<bool> is_read(known.model.variables.size());
    for (const std::size_t position : variable.reads) is_read[position] = true;
    for (std::size_t i = is_read.size(); i-- > 0;) {
      const Variable& earlier = known.model.variables[i];
      if (!is_read[i] || !earlier.varies) continue;
      chain_.push_back(&earlier);
      if (!is_computed_again(earlier)) continue;
      for (const std::size_t position : earlier.reads) is_read[position] = true;
    }
    std::ranges::reverse(chain_);
  }

  long double run(const Argument& argument, std::size_t row, Limits& limits) {
    for (const Variable* variable : chain_) {
      const float stored = known_.arrays[variable->slot][row];
      values_[variable->slot] = is_computed_again(*variable) ? run(variable->arguments[0], limits)
                                : variable->may_leave_range  ? limits.within(stored)
                                                             : stored;
    }
    return run(argument, limits);
  }

 private:
  static bool is_computed_again(const Variable& variable) {
    return variable.may_leave_range && variable.distribution == nullptr;
  }

  long double run(const Argument& argument, Limits& limits) const {
    return run_extended(argument.program.code(), values_, known_.scalars, limits);
  }

  const Known& known_;
  std::vector<const Variable*> chain_;
  std::vector<long double> values_;
};

// A value that was right but for rounding stays as it is.
void mend_rows(const Known& known, const Variable& variable, const Argument& argument,
               const formula::RowMarks& rows, std::span<float> values) {
  ExtendedChain chain(known, variable);
  for (std::size_t row = 0; row < values.size(); ++row) {
    if (!rows[row]) continue;
    const auto value = settled_value<float>(variable, argument,
                                            [&](Limits& limits) { return chain.run(argument, row, limits); });
    if (differ(values[row], value)) values[row] = value;
  }
}

}  // namespace

double scalar_value(const Variable& variable, const Argument& argument, std::span<const double> scalars) {
  const double value = argument.program.scalar(scalars);
  const auto is_doubtful = [](double step) { return !std::isnormal(step); };
  if (!argument.may_leave_range || std::ranges::none_of(argument.program.scalar_steps(scalars), is_doubtful))
    return value;
  const auto run = [&](Limits& limits) { return run_extended(argument.program.code(), {}, scalars, limits); };
  const auto mended = settled_value<double>(variable, argument, run);
  // Later statements would see only Inf.
  Limits holding = {.hold = true};
  if (std::isinf(mended) && std::isfinite(run(holding))) fail_on_range(variable, argument);
  return differ(value, mended) ? mended : value;
}

simd::Operand<float> parameter_values(const Known& known, const Variable& variable, const Argument& argument,
                                      std::span<float> storage) {
  if (!argument.program.varies()) return static_cast<float>(scalar_value(variable, argument, known.scalars));
  formula::RowMarks in_doubt;
  const simd::Operand<float> values = argument.program.operand(
      known.arrays, storage, known.scalars, argument.may_leave_range ? &in_doubt : nullptr);
  // Only a program with steps marks rows, and it has filled the storage.
  if (in_doubt.any()) mend_rows(known, variable, argument, in_doubt, storage);
  return values;
}

bool compute_values(const Known& known, const Variable& variable, std::span<float> out) {
  const Argument& argument = variable.arguments[0];
  const float* values = parameter_values(known, variable, argument, out).values;
  if (values != out.data()) std::copy_n(values, out.size(), out.data());
  if (variable.may_be_missing) return false;
  std::size_t row = simd::first_outside(out, random::kFinite.min, random::kFinite.max);
  if (row == out.size()) return true;
  if (!argument.may_leave_range) return false;
  formula::RowMarks not_finite;
  for (; row < out.size(); ++row) not_finite[row] = !std::isfinite(out[row]);
  mend_rows(known, variable, argument, not_finite, out);
  return false;
}

}  // namespace simrun::scenarios::custom
