#include "data/workbook/sheet_rows.hpp"

#include <optional>
#include <utility>

#include "data/tables/spelling.hpp"
#include "data/tables/table_file.hpp"

namespace simrun::data {
namespace {

struct CellAddress {
  std::size_t column = 0;
  std::size_t row = 0;
};

// "AB12"
std::optional<CellAddress> parse_address(std::string_view text) {
  std::size_t column = 0, letters = 0;
  for (; letters < 3 && letters < text.size() && text[letters] >= 'A' && text[letters] <= 'Z'; ++letters)
    column = 26 * column + static_cast<std::size_t>(text[letters] - 'A' + 1);
  const std::optional<std::size_t> row = parse_index(text.substr(letters));
  return column > 0 && row ? std::optional(CellAddress{column - 1, *row}) : std::nullopt;
}

class SheetReader final : public XmlVisitor {
 public:
  SheetReader(ZipArchive& archive, const Workbook& book, const std::function<bool(const SheetRow&)>& take)
      : archive_(archive), book_(book), take_(take) {}

  void open(std::string_view name, const XmlAttributes& attributes) override {
    text_.open(name);
    if (name == "c") {
      start_cell(attributes);
    } else if (name == "f") {
      formula_ = true;
    } else if (name == "is") {
      // The cell's type says whether its value is this string, or that of a <v> beside it.
      if (type_ == Type::text) text_.clear();
      beside_value_ = !text_.empty();
    } else if (name == "row") {
      start_row(attributes);
    } else if (name == "mergeCell") {
      add_merged(attributes["ref"]);
    }
  }

  void close(std::string_view name) override {
    text_.close(name);
    if (!in_row_) return;
    if (name == "is" && !text_.empty()) beside_value_ = true;
    if (name == "c") end_cell();
    if (name == "row") end_row();
  }

  void text(std::string_view piece) override {
    if (!beside_value_) text_.text(piece);
  }
  bool has_enough() const override { return enough_; }

  std::vector<MergedRows> merged;

 private:
  enum class Type { number, date, shared, logical, text };

  // Its text is a part of values_, which may yet move, unless it is shared.
  struct Cell {
    std::size_t column;
    Field field;
    std::size_t start;
    std::size_t size;
  };

  void start_row(const XmlAttributes& attributes) {
    const std::size_t number = parse_index(attributes["r"]).value_or(row_.number + 1);
    if (number <= row_.number || number > kMaxTableRows) archive_.fail_damaged();
    row_.number = number;
    row_.hidden = attributes["hidden"] == "1" || attributes["hidden"] == "true";
    in_row_ = true;
    next_column_ = 0;
    cells_.clear();
    values_.clear();
    row_.formulas.clear();
  }

  void start_cell(const XmlAttributes& attributes) {
    const std::optional<CellAddress> address = parse_address(attributes["r"]);
    column_ = address ? address->column : next_column_;
    if (column_ < next_column_ || column_ >= kMaxTableColumns) archive_.fail_damaged();
    next_column_ = column_ + 1;
    formula_ = beside_value_ = false;
    const std::string_view type = attributes["t"];
    if (!type.empty() && type != "n") {
      type_ = type == "s" ? Type::shared : type == "b" ? Type::logical : Type::text;
      return;
    }
    const std::size_t style = parse_index(attributes["s"]).value_or(0);
    type_ = style < book_.date_styles.size() && book_.date_styles[style] ? Type::date : Type::number;
  }

  void end_cell() {
    const std::size_t start = values_.size();
    text_.move_to(values_);
    if (values_.size() > 16 * kMaxRowBytes) archive_.fail_damaged();
    const std::string_view value = std::string_view(values_).substr(start);
    Cell cell{column_, {}, start, value.size()};
    if (formula_)
      row_.formulas.push_back(
          {column_, value.empty() || (type_ != Type::shared && parse_decimal(value) == 0)});
    if (value.empty()) {
      if (formula_ && type_ != Type::text) cells_.push_back({column_, {"=", Field::Kind::unsaved}, 0, 0});
      return;
    }
    switch (type_) {
      case Type::shared: {
        const std::optional<std::size_t> index = parse_index(value);
        if (!index || *index >= book_.string_ends.size()) archive_.fail_damaged();
        cell = {column_, {book_.string(*index)}, 0, 0};
        break;
      }
      case Type::logical:
        cell = {column_, {value == "1" || value == "true" ? "TRUE" : "FALSE"}, 0, 0};
        break;
      case Type::number:
      case Type::date:
        cell.field.kind = type_ == Type::date ? Field::Kind::date : Field::Kind::number;
        break;
      case Type::text:
        break;
    }
    cells_.push_back(cell);
  }

  void end_row() {
    in_row_ = false;
    if (cells_.empty() || enough_) return;
    fields_.assign(cells_.back().column + 1, {});
    for (const Cell& cell : cells_) {
      fields_[cell.column] = cell.field;
      if (cell.size > 0) fields_[cell.column].raw = std::string_view(values_).substr(cell.start, cell.size);
    }
    row_.cells = fields_;
    enough_ = !take_(row_);
  }

  void add_merged(std::string_view range) {
    const std::size_t colon = range.find(':');
    const auto first = parse_address(range.substr(0, colon)), last = parse_address(range.substr(colon + 1));
    if (first && last && first->row < last->row) merged.push_back({first->column, first->row, last->row});
  }

  ZipArchive& archive_;
  const Workbook& book_;
  const std::function<bool(const SheetRow&)>& take_;
  bool enough_ = false;

  SheetRow row_;
  bool in_row_ = false;
  std::vector<Cell> cells_;
  std::string values_;
  std::vector<Field> fields_;

  std::size_t column_ = 0;
  std::size_t next_column_ = 0;
  Type type_ = Type::number;
  bool formula_ = false;
  bool beside_value_ = false;
  CellText text_;
};

}  // namespace

std::vector<MergedRows> visit_rows(ZipArchive& archive, const Workbook& book, const Sheet& sheet,
                                   const std::function<bool(const SheetRow&)>& take) {
  SheetReader reader(archive, book, take);
  visit_xml(archive, sheet.part, reader);
  return std::move(reader.merged);
}

}  // namespace simrun::data
