#pragma once

#include <ostream>
#include <span>
#include <string>
#include <string_view>

namespace simrun {

// Text as one CSV field, quoted where that is needed. Text that a spreadsheet would run as a formula
// gets a leading apostrophe; a number, negative or not, is left as it is.
std::string csv_field(std::string_view text);

// Writes one line, each field through csv_field. For numbers pass exact_text(x).
void write_csv_row(std::ostream& out, std::span<const std::string> fields);

}  // namespace simrun
