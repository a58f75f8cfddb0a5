// How people spell dates, and how programs store them. Days count from 1970-01-01.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>

namespace simrun::data {

inline constexpr double kSecondsInDay = 86'400;
inline constexpr double kDayOf1960 = -3653;
// A year of two digits is the first from this one on that ends in them, as in Excel.
inline constexpr int kFirstShortYear = 1930;

// How a column's numbers count time.
struct Clock {
  double units_in_day = 1;
  double origin = 0;  // the day that its zero stands for

  double day(double value) const { return value / units_in_day + origin; }
  double value(double day) const { return (day - origin) * units_in_day; }
};

enum class DateOrder { day_first, month_first, year_first };

// Three fields, and perhaps a time of day.
struct SpeltDate {
  std::array<int, 3> fields = {};
  std::optional<DateOrder> order;  // none for 04/01/2021
  bool short_year = false;
  double time = 0;  // in days, less the zone's offset

  // By its own order, else by this one. None if the calendar has no such day.
  std::optional<double> day(DateOrder assumed) const;
};

// 2021-01-03, 03JAN2021, 3 January 2021, Jan 3, 2021 or 03/01/21, each with or without a time.
std::optional<SpeltDate> parse_date(std::string_view text);

// A date whose order is beyond doubt.
std::optional<double> parse_plain_date(std::string_view text);

// By a format of strptime, which must take the whole text.
std::optional<double> parse_date(const std::string& text, const std::string& format);

// To the millisecond, and without a time at midnight. None outside the years 1 to 9999.
std::optional<std::string> iso_date(double day);

}  // namespace simrun::data
