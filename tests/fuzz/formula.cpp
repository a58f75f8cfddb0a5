#include "formula/formula.hpp"

#include <algorithm>

#include "fuzz.hpp"

namespace simrun::fuzz {
namespace {

void read_formula(std::string_view input) {
  const formula::Formula parsed = formula::parse_formula(input);
  require(std::ranges::is_sorted(parsed.terms, {}, &formula::Term::size), "main effects come first");
  for (const formula::Term& term : parsed.terms) {
    require(!term.empty() && std::ranges::is_sorted(term), "a term's variables ascend");
    require(term.back() < parsed.variables.size(), "a term's variables exist");
  }
  for (const std::string& column : parsed.columns()) require(!column.empty(), "columns have names");
}

}  // namespace
}  // namespace simrun::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return simrun::fuzz::try_input(simrun::fuzz::read_formula, data, size);
}
