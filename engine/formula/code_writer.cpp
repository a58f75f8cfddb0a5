#include "formula/code_writer.hpp"

#include <algorithm>

namespace simrun::formula {

Value CodeWriter::scalar_step(const Operation& operation, std::vector<Value> operands) {
  operands.resize(3);
  if (std::ranges::all_of(operands, [](const Value& x) { return x.source == Value::Source::constant; })) {
    return Value::constant(compute(operation, operands[0].number, operands[1].number, operands[2].number));
  }
  code_.scalar_steps.push_back({operation, std::move(operands)});
  return {Value::Source::scalar_result, code_.scalar_steps.size() - 1};
}

Value CodeWriter::block_step(const Operation& operation, std::vector<Value> operands, Operands use) {
  for (const Value& operand : operands) {
    if (use == Operands::spent && operand.source == Value::Source::temporary)
      free_temporaries_.insert(operand.index);
  }
  if (free_temporaries_.empty()) free_temporaries_.insert(code_.temporaries++);
  const std::size_t temporary = free_temporaries_.extract(free_temporaries_.begin()).value();
  code_.block_steps.push_back({operation, std::move(operands), temporary});
  return {Value::Source::temporary, temporary};
}

Value CodeWriter::settle(const Linear& linear) {
  if (linear.terms.empty()) return linear.constant;
  if (linear.terms.size() == 1 && linear.terms[0].first.is(1) && linear.constant.is(0)) {
    return linear.terms[0].second;
  }
  std::vector<Value> operands = {linear.constant};
  for (const auto& [factor, array] : linear.terms) operands.insert(operands.end(), {factor, array});
  return block_step(ScaledSum{}, std::move(operands));
}

Linear CodeWriter::call(const Operation& operation, const std::vector<Linear>& operands) {
  std::vector<Value> values;
  values.reserve(operands.size());
  for (const Linear& operand : operands) values.push_back(settle(operand));
  if (std::ranges::none_of(values, &Value::varies)) return scalar_step(operation, std::move(values));
  return block_step(operation, std::move(values));
}

Linear CodeWriter::add(Linear a, const Linear& b) {
  if (a.constant.is(0)) {
    a.constant = b.constant;
  } else if (!b.constant.is(0)) {
    a.constant = scalar_step(simd::Binary::add, {a.constant, b.constant});
  }
  a.terms.insert(a.terms.end(), b.terms.begin(), b.terms.end());
  return a;
}

Linear CodeWriter::negate(Linear a) {
  a.constant = scalar_step(simd::Unary::negate, {a.constant});
  for (auto& term : a.terms) term.first = scalar_step(simd::Unary::negate, {term.first});
  return a;
}

// A factor is not spread over a sum: b * (x - 1000) would lose digits.
Linear CodeWriter::multiply(const Linear& a, const Linear& b) {
  if (a.terms.empty() == b.terms.empty()) return call(simd::Binary::multiply, {a, b});
  Linear product = settle(a.terms.empty() ? b : a);
  product.terms[0].first = a.terms.empty() ? a.constant : b.constant;
  return product;
}

Linear CodeWriter::power(const Linear& base, const Linear& exponent) {
  if (exponent.is(1)) return base;
  const Value x = settle(base);
  if (exponent.is(2)) return multiply(x, x);
  if (exponent.is(3) && x.varies())
    return multiply(block_step(simd::Binary::multiply, {x, x}, Operands::kept), x);
  return call(simd::Binary::power, {x, exponent});
}

Linear CodeWriter::odds(const Linear& probability) {
  const Value p = settle(probability);
  if (!p.varies()) return call(simd::Binary::divide, {p, add(1, negate(p))});
  const Value complement = block_step(simd::Binary::subtract, {Value::constant(1), p}, Operands::kept);
  return block_step(simd::Binary::divide, {p, complement});
}

Linear CodeWriter::choose(const Linear& condition, const Linear& yes, const Linear& no) {
  if (!condition.terms.empty() || (yes.terms.empty() && no.terms.empty())) {
    return call(Choice{}, {condition, yes, no});
  }
  // The kernel needs an array of conditions.
  return call(Choice{}, {block_step(ScaledSum{}, {condition.constant}), yes, no});
}

Code CodeWriter::finish(const Linear& result) {
  code_.result = settle(result);
  return std::move(code_);
}

}  // namespace simrun::formula
