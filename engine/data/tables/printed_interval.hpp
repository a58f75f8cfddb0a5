// An estimate and its limits in one cell, as journals print them: "HR 0·76 (95% CI 0·61–0·96), p=0·02".
#pragma once

#include <cstddef>
#include <optional>
#include <string_view>
#include <vector>

namespace simrun::data {

struct PrintedInterval {
  std::vector<double> numbers;  // in order, without a level, a p-value or what follows the limits
  std::size_t decimals = 0;     // the most that any of them shows
  std::optional<double> level;  // if the text states one, as a fraction
  bool may_group = false;       // each comma could be a thousands separator, and was read as a decimal mark
  bool plus_minus = false;      // the text has ±
  bool percent = false;         // one of the numbers has %
  std::optional<double> se;     // after "SE"
  std::optional<double> p;      // after "p"; 0 if it is only a bound
};

// `count` is 3 for an estimate with its limits, and 2 for limits alone. The result may have another number.
PrintedInterval read_printed_interval(std::string_view text, std::size_t count);

// "0.03", "p = .03*" or "3 × 10⁻⁵". It is 0 for a bound, as are "<0.001" and "NS".
std::optional<double> read_printed_p_value(std::string_view text);

// The level that a heading such as "HR (90% CI)" states.
std::optional<double> level_in_heading(std::string_view heading);

}  // namespace simrun::data
