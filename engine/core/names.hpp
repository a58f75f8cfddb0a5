// Tables that give each value of an enumeration its name in configs and outputs. A row is any struct with
// the members `value` and `name`.
#pragma once

#include <array>
#include <cstddef>
#include <string>
#include <string_view>
#include <vector>

namespace simrun {

template <typename Enum>
struct Named {
  Enum value;
  std::string_view name;
};

// For a static_assert beside the table: one row for each value up to `last`, in their order.
template <typename Row, std::size_t Size>
consteval bool lists_all(const std::array<Row, Size>& table, decltype(Row::value) last) {
  for (std::size_t i = 0; i < Size; ++i) {
    if (static_cast<std::size_t>(table[i].value) != i) return false;
  }
  return table.back().value == last;
}

template <typename Row, std::size_t Size>
constexpr const Row& row_of(const std::array<Row, Size>& table, decltype(Row::value) value) {
  return table.at(static_cast<std::size_t>(value));
}

template <typename Table>
std::vector<std::string> names_of(const Table& table) {
  std::vector<std::string> names;
  names.reserve(table.size());
  for (const auto& row : table) names.emplace_back(row.name);
  return names;
}

}  // namespace simrun
