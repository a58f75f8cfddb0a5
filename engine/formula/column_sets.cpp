#include "formula/column_sets.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <optional>

#include "core/text.hpp"

namespace simrun::formula {
namespace {

constexpr const char* kSetUsage = R"(write columns(M1, M200) for a range, or columns("M*") for a pattern)";

// A * stands for any run of characters, and a ? for any one byte.
bool matches(std::string_view name, std::string_view pattern) {
  std::size_t at = 0, next = 0, after_star = std::string_view::npos, retry = 0;
  while (at < name.size()) {
    if (next < pattern.size() && pattern[next] == '*') {
      after_star = ++next;
      retry = at;
    } else if (next < pattern.size() && (pattern[next] == '?' || pattern[next] == name[at])) {
      ++next;
      ++at;
    } else if (after_star != std::string_view::npos) {
      next = after_star;
      at = ++retry;
    } else {
      return false;
    }
  }
  return pattern.find_first_not_of('*', next) == std::string_view::npos;
}

// A name around a run of digits, as in "CD", "04", "_day29".
struct NumberedName {
  std::string before, digits, after;
};

std::optional<NumberedName> around_number(const std::string& name, std::size_t differs_at) {
  constexpr const char* kDigits = "0123456789";
  constexpr std::size_t kMostDigits = 9;
  const std::size_t first = differs_at == 0 ? 0 : name.find_last_not_of(kDigits, differs_at - 1) + 1;
  const std::size_t end = std::min(name.find_first_not_of(kDigits, first), name.size());
  if (end == first || end - first > kMostDigits) return std::nullopt;
  return NumberedName{name.substr(0, first), name.substr(first, end - first), name.substr(end)};
}

// Empty unless the two names differ in one number alone.
std::vector<std::string> numbered_range(const Expression& from, const Expression& to) {
  const std::size_t differs_at = std::ranges::mismatch(from.text, to.text).in1 - from.text.begin();
  const auto first = around_number(from.text, differs_at), last = around_number(to.text, differs_at);
  if (!first || !last || first->after != last->after) return {};
  const std::size_t low = std::stoul(first->digits), high = std::stoul(last->digits);
  if (high < low) fail_at(from.position, "put the smaller number first");
  if (high - low >= kMostTerms) fail_at(from.position, fmt::format("name at most {} columns", kMostTerms));
  std::vector<std::string> names;
  for (std::size_t number = low; number <= high; ++number)
    names.push_back(fmt::format("{}{:0{}}{}", first->before, number, first->digits.size(), first->after));
  return names;
}

std::vector<std::string> range_in_order(const Expression& from, const Expression& to,
                                        const std::vector<std::string>& all) {
  const auto find = [&](const Expression& name) {
    const auto found = std::ranges::find(all, name.text);
    if (found == all.end()) fail_at(name.position, unknown_name("column", name.text, all));
    return found;
  };
  const auto first = find(from), last = find(to);
  if (last < first)
    fail_at(from.position, fmt::format("{} comes after {}; swap them", quote(from.text), quote(to.text)));
  return {first, last + 1};
}

}  // namespace

std::vector<std::string> names_in_set(const Expression& call, const ColumnLister& list_columns) {
  const std::vector<Expression>& given = call.arguments;
  const auto is_word = [](const Expression& e) {
    return e.kind == Expression::Kind::name || e.kind == Expression::Kind::text;
  };
  const auto all = [&] { return list_columns ? list_columns() : std::vector<std::string>(); };
  if (given.size() == 2 && is_word(given[0]) && is_word(given[1])) {
    std::vector<std::string> names = numbered_range(given[0], given[1]);
    return names.empty() ? range_in_order(given[0], given[1], all()) : names;
  }
  if (given.size() != 1 || given[0].kind != Expression::Kind::text) fail_at(call.position, kSetUsage);
  std::vector<std::string> names = all();
  std::erase_if(names, [&](const std::string& name) { return !matches(name, given[0].text); });
  if (names.empty()) {
    fail_at(
        given[0].position,
        fmt::format("no column matches {}; * stands for any characters, ? for one, and letter case counts",
                    quote(given[0].text)));
  }
  return names;
}

}  // namespace simrun::formula
