#include "formula/program.hpp"

#include <algorithm>
#include <array>
#include <type_traits>

#include "formula/code.hpp"
#include "formula/compiler.hpp"
#include "formula/range.hpp"

namespace simrun::formula {
namespace {

// The scalars of one run, given and computed.
class ScalarValues {
 public:
  ScalarValues(const Code& code, std::span<const double> given) : given_(given) {
    if (code.scalar_steps.empty()) return;
    thread_local std::vector<double> results;
    if (results.size() < code.scalar_steps.size()) results.resize(code.scalar_steps.size());
    double* next = results.data();
    results_ = next;
    for (const Step& step : code.scalar_steps) {
      *next++ = compute(step.operation, at(step.operands[0]), at(step.operands[1]), at(step.operands[2]));
    }
  }

  double at(const Value& value) const {
    if (value.source == Value::Source::scalar) return given_[value.index];
    return value.source == Value::Source::scalar_result ? results_[value.index] : value.number;
  }

  const double* results() const { return results_; }

  bool left_float_range(const Code& code) const {
    for (std::size_t i = 0; i < code.scalar_steps.size(); ++i) {
      const Step& step = code.scalar_steps[i];
      if (!is_in_float_range(results_[i]) && can_leave_range(step.operation) && at(step.operands[0]) != 0)
        return true;
    }
    return false;
  }

 private:
  std::span<const double> given_;
  const double* results_ = nullptr;
};

template <class Real>
struct Workspace {
  struct alignas(64) Temporary {
    std::array<Real, simd::kBlock> values;
  };

  std::vector<Temporary> temporaries;
  std::vector<simd::Scaled<Real>> terms;
};

// Runs steps on the block that starts at row `first`.
template <class Real>
struct BlockRunner {
  const ScalarValues& scalars;
  std::span<const Real* const> columns;
  Workspace<Real>& workspace;
  std::size_t first;

  Real scalar(const Value& value) const { return static_cast<Real>(scalars.at(value)); }

  Real* temporary(std::size_t index) const { return workspace.temporaries[index].values.data(); }

  const Real* array(const Value& value) const {
    return value.source == Value::Source::column ? columns[value.index] + first : temporary(value.index);
  }

  simd::Operand<Real> operand(const Value& value) const {
    if (value.varies()) return array(value);
    return scalar(value);
  }

  void run(const Step& step, std::span<Real> out) const {
    const std::vector<Value>& x = step.operands;
    if (const auto* binary = std::get_if<simd::Binary>(&step.operation)) {
      simd::apply(*binary, operand(x[0]), operand(x[1]), out);
    } else if (const auto* unary = std::get_if<simd::Unary>(&step.operation)) {
      simd::apply(*unary, array(x[0]), out);
    } else if (const auto* looped = std::get_if<Looped>(&step.operation)) {
      apply(*looped, operand(x.front()), operand(x.back()), out);
    } else if (std::holds_alternative<Choice>(step.operation)) {
      simd::select(array(x[0]), operand(x[1]), operand(x[2]), out);
    } else {
      workspace.terms.clear();
      for (std::size_t i = 1; i < x.size(); i += 2)
        workspace.terms.push_back({scalar(x[i]), array(x[i + 1])});
      simd::linear_combination(scalar(x[0]), workspace.terms, out);
    }
  }
};

// Before the step is run.
void mark_doubts(const Code& code, const Step& step, const BlockRunner<float>& block, std::size_t count,
                 RowMarks& marks) {
  if (is_comparison(step)) {
    const std::size_t varying = step.operands[0].varies() ? 0 : 1;
    mark_ties_beyond_range({block.array(step.operands[varying]), count},
                           block.operand(step.operands[1 - varying]), marks);
  }
  const Value* magnified = magnified_operand(step);
  if (magnified == nullptr || !magnified->varies()) return;
  const std::span values(block.array(*magnified), count);
  mark_beyond_range(values, block.scalars.at(constant_term_of(code, step, *magnified)), marks);
  if (const std::optional<float> end = steep_end(step)) mark_near(values, *end, marks);
}

template <class Real>
simd::Operand<Real> run_code(const Code& code, std::span<const Real* const> columns, std::span<Real> out,
                             std::span<const double> given, RowMarks* in_doubt = nullptr) {
  if (code.result.source == Value::Source::column) return columns[code.result.index];
  const ScalarValues scalars(code, given);
  if (in_doubt != nullptr && scalars.left_float_range(code)) in_doubt->set();
  if (!code.result.varies()) return static_cast<Real>(scalars.at(code.result));

  thread_local Workspace<Real> workspace;
  if (workspace.temporaries.size() < code.temporaries) workspace.temporaries.resize(code.temporaries);
  for (std::size_t first = 0; first < out.size(); first += simd::kBlock) {
    const std::size_t count = std::min(simd::kBlock, out.size() - first);
    const BlockRunner<Real> block{scalars, columns, workspace, first};
    for (const Step& step : code.block_steps) {
      if constexpr (std::is_same_v<Real, float>) {
        if (in_doubt != nullptr) mark_doubts(code, step, block, count, *in_doubt);
      }
      const bool last = &step == &code.block_steps.back();
      block.run(step, {last ? out.data() + first : block.temporary(step.temporary), count});
    }
  }
  return out.data();
}

template <class Real>
void store_operand(simd::Operand<Real> result, std::span<Real> out) {
  if (result.values == nullptr) {
    simd::linear_combination(result.value, {}, out);
  } else if (result.values != out.data()) {
    std::copy_n(result.values, out.size(), out.data());
  }
}

}  // namespace

Program::Program(const Expression& expression, std::span<const Input> inputs,
                 std::span<const std::string> scalars)
    : code_(std::make_shared<const Code>(compile(expression, inputs, scalars))) {}

void Program::run(std::span<const float* const> columns, std::span<float> out,
                  std::span<const double> scalars) const {
  store_operand(run_code(*code_, columns, out, scalars), out);
}

void Program::run(std::span<const double* const> columns, std::span<double> out,
                  std::span<const double> scalars) const {
  store_operand(run_code(*code_, columns, out, scalars), out);
}

simd::Operand<float> Program::operand(std::span<const float* const> columns, std::span<float> storage,
                                      std::span<const double> scalars, RowMarks* in_doubt) const {
  return run_code(*code_, columns, storage, scalars, in_doubt);
}

bool Program::varies() const { return code_->result.varies(); }

double Program::scalar(std::span<const double> scalars) const {
  return ScalarValues(*code_, scalars).at(code_->result);
}

std::span<const double> Program::scalar_steps(std::span<const double> scalars) const {
  return {ScalarValues(*code_, scalars).results(), code_->scalar_steps.size()};
}

std::vector<double> evaluate(const Expression& expression, const Rows& rows) {
  std::vector<Input> inputs;
  std::vector<const double*> columns;
  for (const std::string& name : variables_of(expression)) {
    inputs.push_back({name, rows.table.at(name).levels});
    columns.push_back(rows[name].data());
  }
  std::vector<double> values(rows.count);
  Program(expression, inputs).run(columns, values);
  return values;
}

}  // namespace simrun::formula
