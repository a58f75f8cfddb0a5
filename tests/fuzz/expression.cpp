#include "formula/expression.hpp"

#include <array>

#include "core/numbers.hpp"
#include "formula/program.hpp"
#include "fuzz.hpp"

namespace simrun::fuzz {
namespace {

template <typename Real>
void run_program(const formula::Program& program) {
  const std::array<Real, 5> x = {0, -1.5, 1e30F, static_cast<Real>(kNaN), static_cast<Real>(kInfinity)};
  const std::array<Real, 5> group = {0, 1, 1, static_cast<Real>(kNaN), 0};
  const std::array<const Real*, 3> columns = {x.data(), group.data(), group.data()};
  std::array<Real, 5> out{};
  program.run(columns, out, std::array{2.0});
}

void read_expression(std::string_view input) {
  const formula::Expression expression = formula::parse_expression(input);
  const std::string text = formula::deparse(expression);
  try {
    require(formula::deparse(formula::parse_expression(text)) == text, "printing is stable");
  } catch (const InputError& error) {
    require(false, error.what());
  }
  static const std::vector<formula::Input> inputs = {{"x"}, {"z"}, {"g", {"a", "b"}}};
  static const std::vector<std::string> scalars = {"k"};
  const formula::Program program(expression, inputs, scalars);
  run_program<float>(program);
  run_program<double>(program);
}

}  // namespace
}  // namespace simrun::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return simrun::fuzz::try_input(simrun::fuzz::read_expression, data, size);
}
