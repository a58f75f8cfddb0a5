#include "data/date_columns.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>

#include "core/numbers.hpp"
#include "core/text.hpp"

namespace simrun::data {
namespace {

using SpeltDates = std::vector<std::optional<SpeltDate>>;

// As 20210103, or as 3012021 once it has lost its first zero.
std::optional<double> day_of_digits(double number, const std::string& format) {
  if (number != std::floor(number) || number < 1e4 || number >= 1e14) return std::nullopt;
  const bool long_year = format.find("%Y") != std::string::npos;
  const std::string digits = fmt::format("{:0{}.0f}", number, long_year ? 8 : 6);
  return parse_date(digits, format);
}

SpeltDates spelt_dates(const Column& column) {
  SpeltDates dates;
  dates.reserve(column.levels.size());
  for (const std::string& level : column.levels) dates.push_back(parse_date(level));
  return dates;
}

// What a column shows of the order in dates such as 04/01/2021.
struct OrderEvidence {
  std::optional<std::size_t> open;  // a level whose day depends on it
  std::optional<std::size_t> day_first;
  std::optional<std::size_t> month_first;
  bool year_may_lead = false;

  explicit OrderEvidence(const SpeltDates& dates) {
    std::set<int> firsts, lasts;
    year_may_lead = true;
    for (std::size_t level = 0; level < dates.size(); ++level) {
      const std::optional<SpeltDate>& date = dates[level];
      if (!date || date->order) continue;
      const auto by_day = date->day(DateOrder::day_first), by_month = date->day(DateOrder::month_first);
      if (!open && (by_day != by_month || date->short_year)) open = level;
      if (by_day && !by_month && !day_first) day_first = level;
      if (by_month && !by_day && !month_first) month_first = level;
      year_may_lead = year_may_lead && date->short_year && date->day(DateOrder::year_first);
      firsts.insert(date->fields[0]);
      lasts.insert(date->fields[2]);
    }
    // In 21/03/05, the year is the field that varies less.
    year_may_lead = year_may_lead && open && firsts.size() <= lasts.size();
  }

  std::optional<DateOrder> order() const {
    if (year_may_lead || day_first.has_value() == month_first.has_value()) return std::nullopt;
    return day_first ? DateOrder::day_first : DateOrder::month_first;
  }
};

class DateText {
 public:
  DateText(FileTable& data, const Column& column)
      : data_(data), column_(column), dates_(spelt_dates(column)) {}

  std::vector<double> days_of_levels() {
    const std::optional<std::string>& format = data_.format.date_format;
    const DateOrder order = format ? DateOrder::day_first : settle_order();
    std::vector<double> days;
    for (std::size_t level = 0; level < dates_.size(); ++level) {
      const std::optional<SpeltDate>& date = dates_[level];
      std::optional<double> day = format ? parse_date(column_.levels[level], *format) : std::nullopt;
      if (!day && date && (date->order || !format)) day = date->day(order);
      days.push_back(day.value_or(kNaN));
      if (date && date->short_year) {
        data_.note_once(fmt::format("Years of two digits were read as from {} to {}.", kFirstShortYear,
                                    kFirstShortYear + 99));
      }
    }
    check_not_swapped();
    return days;
  }

  std::string place(std::size_t level) const {
    const auto row = std::ranges::find(column_.values, static_cast<double>(level));
    if (row == column_.values.end()) return fmt::format("{}, column {}", data_.file, quote(column_.name));
    return data_.place(row - column_.values.begin(), column_.name);
  }

 private:
  std::string shown(std::size_t level) const { return quote(column_.levels[level]); }

  DateOrder settle_order() {
    const OrderEvidence own(dates_);
    if (!own.open) return DateOrder::day_first;
    if (own.day_first && own.month_first && !own.year_may_lead) {
      throw InputError(fmt::format(
          "{}: {} has its month first, but {} its day; spell all dates alike, and set \"date_format\"",
          place(*own.month_first), shown(*own.month_first), shown(*own.day_first)));
    }
    if (const auto order = own.order())
      return noted(*order, shown(own.day_first.value_or(own.month_first.value_or(0))));

    std::set<DateOrder> orders;
    std::string witness;
    for (const Column& other : data_.table.columns()) {
      const auto order = OrderEvidence(spelt_dates(other)).order();
      if (order && orders.insert(*order).second) witness = "column " + quote(other.name);
    }
    if (orders.size() == 1) return noted(*orders.begin(), witness);
    const std::string& text = column_.levels[*own.open];
    const bool short_year = dates_[*own.open].value_or(SpeltDate()).short_year;
    throw InputError(fmt::format(
        R"({0}: nothing shows the order of day and month in {1}; set "date_format" to "%d{2}%m{2}%{3}" or "%m{2}%d{2}%{3}"{4})",
        place(*own.open), quote(text), text[text.find_first_not_of("0123456789")], short_year ? 'y' : 'Y',
        short_year ? ", or with %y first" : ""));
  }

  DateOrder noted(DateOrder order, const std::string& witness) {
    data_.note_once(fmt::format("The dates of column {} have the {} first, as {} shows.", quote(column_.name),
                                order == DateOrder::day_first ? "day" : "month", witness));
    return order;
  }

  // A spreadsheet that expects the other order turns what it can into dates, swapped, and leaves the rest as
  // text.
  void check_not_swapped() const {
    constexpr std::size_t kFewest = 3;
    std::size_t converted = 0, left = 0, example = 0;
    for (std::size_t level = 0; level < dates_.size(); ++level) {
      const std::optional<SpeltDate>& date = dates_[level];
      if (!date) continue;
      const bool stored = date->order == DateOrder::year_first;
      const bool could_swap = date->fields[1] <= 12 && date->fields[stored ? 2 : 0] <= 12;
      if (stored != could_swap || (!stored && date->order)) return;
      ++(stored ? converted : left);
      if (!stored) example = level;
    }
    if (converted < kFewest || left < kFewest) return;
    throw InputError(fmt::format(
        "{}: {} and the other dates after the 12th are text, and the rest are stored dates, so a spreadsheet "
        "has probably swapped their days and months; import the column again as text, and set "
        "\"date_format\"",
        place(example), shown(example)));
  }

  FileTable& data_;
  const Column& column_;
  SpeltDates dates_;
};

}  // namespace

bool holds_dates(const FileTable& data, const std::string& column) {
  constexpr std::size_t kSampled = 50;
  if (data.facts_of(column).clock) return true;
  const Column& source = data.table.at(column);
  const std::optional<std::string>& format = data.format.date_format;
  if (!source.is_factor()) {
    const auto known = [](double value) { return !std::isnan(value); };
    const auto suits = [&](double value) { return !known(value) || day_of_digits(value, *format); };
    return format && !data.facts_of(column).source.empty() && std::ranges::any_of(source.values, known) &&
           std::ranges::all_of(source.values, suits);
  }
  int balance = 0;
  for (std::size_t level = 0; level < source.levels.size();
       level += ceil_div(source.levels.size(), kSampled)) {
    const std::string& text = source.levels[level];
    balance += parse_date(text) || (format && parse_date(text, *format)) ? 1 : -1;
  }
  return balance >= 0;
}

Column days_of(FileTable& data, const std::string& column) {
  const Column& source = data.table.at(column);
  Column days{column, source.values};
  const ColumnFacts& facts = data.facts_of(column);
  if (!facts.source.empty())
    data.note_once(fmt::format("Column {} holds dates, which count as days.", quote(column)));
  if (!source.is_factor()) {
    for (double& value : days.values) {
      value = facts.clock ? facts.clock->day(value)
                          : day_of_digits(value, data.format.date_format.value_or("")).value_or(kNaN);
      value -= data.epoch;
    }
    return days;
  }
  DateText text(data, source);
  const std::vector<double> by_level = text.days_of_levels();
  for (double& value : days.values) {
    if (std::isnan(value)) continue;
    const auto level = static_cast<std::size_t>(value);
    value = by_level[level] - data.epoch;
    if (!std::isnan(value)) continue;
    throw InputError(fmt::format(
        "{}: {} is not a whole date{}; correct it, set \"date_format\", or list it under \"missing\"",
        text.place(level), quote(source.levels[level]),
        data.format.date_format ? " of the form " + quote(*data.format.date_format) : ""));
  }
  return days;
}

std::optional<double> day_of_string(const std::string& text, const FileTable& data) {
  std::optional<double> day = parse_plain_date(text);
  if (!day && data.format.date_format) day = parse_date(text, *data.format.date_format);
  return day ? std::optional(*day - data.epoch) : std::nullopt;
}

}  // namespace simrun::data
