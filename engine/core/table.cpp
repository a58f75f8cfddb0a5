#include "core/table.hpp"

#include <stdexcept>
#include <utility>

#include "core/error.hpp"
#include "core/text.hpp"

namespace simrun {

std::vector<std::string> Table::names() const {
  std::vector<std::string> names;
  names.reserve(columns_.size());
  for (const Column& column : columns_) names.push_back(column.name);
  return names;
}

const Column* Table::find(std::string_view name) const {
  const auto found = positions_.find(name);
  return found == positions_.end() ? nullptr : &columns_[found->second];
}

const Column& Table::at(std::string_view name) const {
  if (const Column* column = find(name)) return *column;
  throw InputError(unknown_name("column", name, names()));
}

void Table::set(Column column) {
  if (!columns_.empty() && column.values.size() != rows()) {
    throw std::logic_error("column " + column.name + " differs in length from its table");
  }
  const auto [entry, is_new] = positions_.emplace(column.name, columns_.size());
  if (is_new) columns_.emplace_back();
  columns_[entry->second] = std::move(column);
}

Table Table::select(std::span<const std::size_t> rows) const {
  Table selected;
  selected.positions_ = positions_;
  for (const Column& column : columns_) {
    Column& copy = selected.columns_.emplace_back(Column{column.name, {}, column.levels});
    copy.values.reserve(rows.size());
    for (const std::size_t row : rows) copy.values.push_back(column.values[row]);
  }
  return selected;
}

void Table::keep(std::span<const std::size_t> rows) {
  std::vector<double> kept;
  for (Column& column : columns_) {
    kept.resize(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) kept[i] = column.values[rows[i]];
    column.values.swap(kept);
  }
}

void Table::erase(std::string_view name) {
  if (std::erase_if(columns_, [name](const Column& column) { return column.name == name; }) == 0) return;
  positions_.clear();
  for (std::size_t i = 0; i < columns_.size(); ++i) positions_.emplace(columns_[i].name, i);
}

}  // namespace simrun
