#include "data/tables/stat_formats.hpp"

#include <algorithm>
#include <initializer_list>

namespace simrun::data {
namespace {

bool is_among(std::string_view name, std::initializer_list<std::string_view> names) {
  return std::ranges::find(names, name) != names.end();
}

std::optional<Clock> sas_clock(const std::string& name) {
  std::string_view standard = name;
  for (const std::string_view prefix : {"E8601", "B8601", "IS8601"}) {
    if (name.starts_with(prefix)) standard.remove_prefix(prefix.size() - 4);
  }
  if (is_among(standard, {"DATETIME", "DATEAMPM", "DTDATE", "DTMONYY", "DTWKDATX", "MDYAMPM", "EURDFDT",
                          "8601DT", "8601DZ", "8601DN", "8601DX", "8601LX"}) ||
      name.starts_with("NLDATM"))
    return Clock{kSecondsInDay, kDayOf1960};
  // A last letter chooses the separator.
  const auto in_family = [&](std::string_view family) {
    return name.starts_with(family) && name.size() <= family.size() + 1;
  };
  if (is_among(standard, {"DATE", "8601DA", "WORDDATE", "WORDDATX", "WEEKDATE", "WEEKDATX", "MONYY", "JULIAN",
                          "EURDFDE", "EURDFDD", "EURDFWDX", "EURDFWKX", "MINGUO", "NENGO"}) ||
      name.starts_with("NLDATE") ||
      std::ranges::any_of(std::array{"DDMMYY", "MMDDYY", "YYMMDD", "MMYY", "YYMM", "YYMON", "YYQ"},
                          in_family))
    return Clock{1, kDayOf1960};
  return std::nullopt;
}

std::optional<Clock> stata_clock(std::string_view format) {
  if (!format.starts_with('%')) return std::nullopt;
  format.remove_prefix(format.starts_with("%-") ? 2 : 1);
  if (format.starts_with("td") || format.starts_with('d')) return Clock{1, kDayOf1960};
  if (format.starts_with("tc") || format.starts_with("tC")) return Clock{1000 * kSecondsInDay, kDayOf1960};
  return std::nullopt;
}

std::optional<Clock> spss_clock(const std::string& name) {
  constexpr double kEveOfGregorianCalendar = -141'428;  // 14 October 1582
  if (!is_among(name,
                {"DATE", "ADATE", "EDATE", "JDATE", "SDATE", "QYR", "MOYR", "WKYR", "DATETIME", "YMDHMS"}))
    return std::nullopt;
  return Clock{kSecondsInDay, kEveOfGregorianCalendar};
}

}  // namespace

std::optional<Clock> clock_of_format(StatFormat program, std::string_view format) {
  switch (program) {
    case StatFormat::sas:
    case StatFormat::sas_transport:
      return sas_clock(format_name(format));
    case StatFormat::stata:
      return stata_clock(format);
    case StatFormat::spss:
    case StatFormat::spss_portable:
      return spss_clock(format_name(format));
  }
  return std::nullopt;
}

std::string format_name(std::string_view format) {
  std::string name(format.substr(0, format.find_last_not_of("0123456789. ") + 1));
  for (char& c : name) c = c >= 'a' && c <= 'z' ? static_cast<char>(c - 'a' + 'A') : c;
  return name;
}

bool may_be_in_catalog(const std::string& name) {
  return !sas_clock(name) && !is_among(name, {"",      "$",     "$CHAR",   "$F",   "$UPCASE", "BEST", "BESTD",
                                              "BESTX", "COMMA", "COMMAX",  "D",    "DOLLAR",  "E",    "F",
                                              "HHMM",  "NUMX",  "PERCENT", "TIME", "TOD",     "Z"});
}

}  // namespace simrun::data
