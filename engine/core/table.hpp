#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace simrun {

// Numbers, or for text the position of each value in the sorted `levels`. NaN is missing.
struct Column {
  std::string name;
  std::vector<double> values;
  std::vector<std::string> levels = {};

  bool is_factor() const { return !levels.empty(); }
};

// Named columns of one length.
class Table {
 public:
  std::size_t rows() const { return columns_.empty() ? 0 : columns_.front().values.size(); }
  const std::vector<Column>& columns() const { return columns_; }
  std::vector<std::string> names() const;

  const Column* find(std::string_view name) const;
  // Throws an InputError that suggests the nearest name.
  const Column& at(std::string_view name) const;

  // Adds the column, or replaces the one of that name.
  void set(Column column);

  // These rows, in this order. Factors keep all their levels.
  Table select(std::span<const std::size_t> rows) const;
  // The same in place, with one column's worth of extra memory.
  void keep(std::span<const std::size_t> rows);

  void erase(std::string_view name);

 private:
  std::vector<Column> columns_;
  std::map<std::string, std::size_t, std::less<>> positions_;  // by name
};

// Consecutive rows of a table, such as one trial.
struct Rows {
  Rows(const Table& whole) : table(whole), first(0), count(whole.rows()) {}
  Rows(const Table& whole, std::size_t from, std::size_t size) : table(whole), first(from), count(size) {}

  std::span<const double> operator[](std::string_view name) const {
    return std::span(table.at(name).values).subspan(first, count);
  }

  const Table& table;
  std::size_t first;
  std::size_t count;
};

}  // namespace simrun
