// The input is a cell, and then perhaps a line with a format for it.
#include <cmath>

#include "data/tables/dates.hpp"
#include "data/tables/printed_interval.hpp"
#include "fuzz.hpp"

namespace simrun::fuzz {
namespace {

void check_round_trip(std::optional<double> day) {
  const std::optional<std::string> iso = day ? data::iso_date(*day) : std::nullopt;
  if (!day || !iso) return;
  require(std::abs(data::parse_plain_date(*iso).value_or(1e9) - *day) < 1e-7,
          "a date reads back from its ISO form");
}

void read_date(std::string_view input) {
  const std::string cell(input.substr(0, input.find('\n')));
  if (const auto spelt = data::parse_date(cell)) {
    for (const auto order : {data::DateOrder::day_first, data::DateOrder::month_first})
      check_round_trip(spelt->day(order));
  }
  if (cell.size() < input.size())
    check_round_trip(data::parse_date(cell, std::string(input.substr(cell.size() + 1))));
  data::read_printed_interval(cell, 3);
}

}  // namespace
}  // namespace simrun::fuzz

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  return simrun::fuzz::try_input(simrun::fuzz::read_date, data, size);
}
