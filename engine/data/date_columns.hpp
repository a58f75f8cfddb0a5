// Dates in expressions: days from FileTable::epoch, however the file holds them.
#pragma once

#include <optional>
#include <string>

#include "data/tables/table_file.hpp"

namespace simrun::data {

// Stored as dates, mostly spelt as dates, or digits that suit `date_format`.
bool holds_dates(const FileTable& data, const std::string& column);

// Of a column that holds dates, with a note of how they were read. An order of day and month that the
// file does not settle is an InputError.
Column days_of(FileTable& data, const std::string& column);

// A date in a config. Its order must be plain, or that of `date_format`.
std::optional<double> day_of_string(const std::string& text, const FileTable& data);

}  // namespace simrun::data
