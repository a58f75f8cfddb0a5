#include "data/tables/dates.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <ctime>

#include "core/text.hpp"

namespace simrun::data {
namespace {

std::optional<double> calendar_day(int year, int month, int day) {
  if (year < 1000 || year > 9999 || month < 1 || month > 12 || day < 1 || day > 31) return std::nullopt;
  const auto date = std::chrono::year(year) / month / day;
  if (!date.ok()) return std::nullopt;
  return static_cast<double>(std::chrono::sys_days(date).time_since_epoch().count());
}

int full_year(int two_digits) { return kFirstShortYear + (two_digits + 100 - kFirstShortYear % 100) % 100; }

// Reads lower-case text from left to right.
class DateScanner {
 public:
  explicit DateScanner(std::string_view text) : rest_(text) {}

  std::optional<SpeltDate> date() {
    const Part first = part();
    const char mark = skip("-/., ");
    const Part second = part();
    const char other_mark = skip("-/., ");
    const Part third = part();
    if (!first.found() || !second.found() || third.digits == 0) return std::nullopt;

    SpeltDate date{{first.value, second.value, third.value}, std::nullopt};
    if (first.digits == 4) {
      date.order = DateOrder::year_first;
    } else if (first.month || second.month) {
      date.order = first.month ? DateOrder::month_first : DateOrder::day_first;
    }
    const bool named = first.month || second.month;
    if ((first.month && second.month) || (!named && (mark != other_mark || mark == ' ' || mark == ',')))
      return std::nullopt;
    const bool year_first = date.order == DateOrder::year_first;
    if (second.digits > 2 || (year_first ? third : first).digits > 2) return std::nullopt;
    if (!year_first && third.digits != 2 && third.digits != 4) return std::nullopt;
    date.short_year = !year_first && third.digits == 2;
    if (!rest_.empty() && !(skip("t:, _") != 0 && time(date.time))) return std::nullopt;
    return date;
  }

 private:
  struct Part {
    int value = 0;
    std::size_t digits = 0;
    bool month = false;

    bool found() const { return month || digits > 0; }
  };

  bool take(std::string_view word) {
    if (!rest_.starts_with(word)) return false;
    rest_.remove_prefix(word.size());
    return true;
  }

  // Returns the first that it skipped, or 0.
  char skip(std::string_view marks) {
    const std::size_t count = std::min({rest_.find_first_not_of(marks), rest_.size(), std::size_t{2}});
    const char first = count > 0 ? rest_.front() : '\0';
    rest_.remove_prefix(count);
    return first;
  }

  Part number(std::size_t most_digits) {
    Part part;
    for (; part.digits < most_digits && !rest_.empty() && rest_[0] >= '0' && rest_[0] <= '9'; ++part.digits) {
      part.value = 10 * part.value + (rest_[0] - '0');
      rest_.remove_prefix(1);
    }
    return part;
  }

  Part part() {
    constexpr std::array<std::string_view, 12> kMonths = {"january",   "february", "march",    "april",
                                                          "may",       "june",     "july",     "august",
                                                          "september", "october",  "november", "december"};
    if (const Part digits = number(5); digits.found()) {
      for (const char* ending : {"st", "nd", "rd", "th"}) take(ending);
      return digits;
    }
    const std::string_view word = rest_.substr(0, rest_.find_first_not_of("abcdefghijklmnopqrstuvwxyz"));
    for (std::size_t i = 0; word.size() >= 3 && i < kMonths.size(); ++i) {
      if (kMonths[i].starts_with(word) && take(word)) return {static_cast<int>(i + 1), 0, true};
    }
    return {};
  }

  bool time(double& days) {
    Part hour = number(2);
    const Part minute = take(":") ? number(2) : Part();
    if (!hour.found() || minute.digits != 2 || hour.value > 24 || minute.value > 59) return false;
    double seconds = take(":") ? number(2).value : 0;
    if (seconds > 60) return false;
    if (take(".") || take(",")) {
      const Part fraction = number(9);
      seconds += fraction.value / std::pow(10.0, static_cast<double>(fraction.digits));
      rest_.remove_prefix(std::min(rest_.find_first_not_of("0123456789"), rest_.size()));
    }
    skip(" ");
    if (const bool afternoon = take("pm"); afternoon || take("am")) {
      if (hour.value > 12) return false;
      hour.value = hour.value % 12 + (afternoon ? 12 : 0);
    }
    seconds += 60 * (60 * hour.value + minute.value - zone_minutes());
    days = seconds / kSecondsInDay;
    return rest_.empty();
  }

  int zone_minutes() {
    skip(" ");
    if (take("z")) return 0;
    if (!take("utc")) take("gmt");
    const int sign = take("+") ? 1 : take("-") ? -1 : 0;
    if (sign == 0) return 0;
    const int hours = number(2).value;
    take(":");
    return sign * (60 * hours + number(2).value);
  }

  std::string_view rest_;
};

}  // namespace

std::optional<double> SpeltDate::day(DateOrder assumed) const {
  const auto year = [&](int field) { return short_year ? full_year(field) : field; };
  const auto [first, second, third] = fields;
  std::optional<double> date;
  switch (order.value_or(assumed)) {
    case DateOrder::day_first:
      date = calendar_day(year(third), second, first);
      break;
    case DateOrder::month_first:
      date = calendar_day(year(third), first, second);
      break;
    case DateOrder::year_first:
      date = calendar_day(year(first), second, third);
      break;
  }
  return date ? std::optional(*date + time) : std::nullopt;
}

std::optional<SpeltDate> parse_date(std::string_view text) {
  constexpr std::size_t kLongest = 80;
  if (text.size() > kLongest) return std::nullopt;
  return DateScanner(to_lower(text)).date();
}

std::optional<double> parse_plain_date(std::string_view text) {
  const std::optional<SpeltDate> date = parse_date(text);
  return date && date->order ? date->day(*date->order) : std::nullopt;
}

std::optional<double> parse_date(const std::string& text, const std::string& format) {
  std::tm time{};
  time.tm_year = -9999;
  time.tm_mday = 1;
  const char* const end = strptime(text.c_str(), format.c_str(), &time);
  if (end != text.c_str() + text.size()) return std::nullopt;
  // strptime's own century starts in 1969, which would put most births in the future.
  const bool short_year = format.find("%y") != std::string::npos || format.find("%D") != std::string::npos;
  const int year = short_year && time.tm_year >= 0 ? full_year(time.tm_year % 100) : time.tm_year + 1900;
  const std::optional<double> date = calendar_day(year, time.tm_mon + 1, time.tm_mday);
  const auto seconds =
      static_cast<double>(60 * (60 * time.tm_hour + time.tm_min) + time.tm_sec - time.tm_gmtoff);
  return date ? std::optional(*date + seconds / kSecondsInDay) : std::nullopt;
}

std::optional<std::string> iso_date(double day) {
  if (!(day > -719'162 && day < 2'932'896)) return std::nullopt;
  const std::chrono::sys_time<std::chrono::milliseconds> moment{
      std::chrono::milliseconds(std::llround(day * kSecondsInDay * 1000))};
  const auto midnight = std::chrono::floor<std::chrono::days>(moment);
  const std::chrono::year_month_day date(midnight);
  std::string text = fmt::format("{:04}-{:02}-{:02}", static_cast<int>(date.year()),
                                 static_cast<unsigned>(date.month()), static_cast<unsigned>(date.day()));
  const auto time = (moment - midnight).count();
  if (time != 0)
    text += fmt::format(" {:02}:{:02}:{:02}", time / 3'600'000, time / 60'000 % 60, time / 1000 % 60);
  if (time % 1000 != 0) text += fmt::format(".{:03}", time % 1000);
  return text;
}

}  // namespace simrun::data
