// Whether '.' or ',' is a file's decimal mark. Numbers are parsed as if either were, so all that is
// left is to refuse the files in which that could be wrong.
#include <fmt/format.h>

#include <algorithm>

#include "core/error.hpp"
#include "core/text.hpp"
#include "data/tables/column_builder.hpp"

namespace simrun::data {
namespace {

const MarkUse& use_of(const ColumnBuilder& column, char mark) {
  return mark == '.' ? column.points() : column.commas();
}

char other_mark(char mark) { return mark == '.' ? ',' : '.'; }

void check_stated_mark(const ColumnBuilder& column, char decimal, const FileTable& out) {
  if (const auto& cell = use_of(column, other_mark(decimal)).any()) {
    throw InputError(
        fmt::format("{}: {} does not suit \"decimal\": \"{}\"; write it with that mark and "
                    "without thousands separators",
                    out.place(cell->row, column.name()), quote(cell->text), decimal));
  }
}

void check_one_mark(const ColumnBuilder& column, const FileTable& out) {
  const auto& point = column.points().any();
  const auto& comma = column.commas().any();
  if (!point || !comma) return;
  // The odd one out is the one that could be a thousands separator, or else the later one.
  const bool equally_sure = column.points().sure.has_value() == column.commas().sure.has_value();
  const bool blame_comma = equally_sure ? comma->row > point->row : !column.commas().sure;
  const Sighting& odd = blame_comma ? *comma : *point;
  const Sighting& usual = blame_comma ? *point : *comma;
  throw InputError(fmt::format(
      "{}: {} is ambiguous beside {} ({}); use one decimal mark and no thousands "
      "separators",
      out.place(odd.row, column.name()), quote(odd.text), quote(usual.text), out.line_name(usual.row)));
}

void check_doubtful_mark(std::span<const ColumnBuilder> columns, char mark, char separator, FileTable& out) {
  const bool sure_somewhere =
      std::ranges::any_of(columns, [&](const auto& column) { return use_of(column, mark).sure.has_value(); });
  const bool other_somewhere = std::ranges::any_of(
      columns, [&](const auto& column) { return use_of(column, other_mark(mark)).any().has_value(); });
  const bool settled = !other_somewhere && (mark == '.' || (sure_somewhere && separator != ','));
  for (const ColumnBuilder& column : columns) {
    const MarkUse& use = use_of(column, mark);
    if (use.sure || !use.doubtful) continue;
    const Sighting& cell = *use.doubtful;
    if (!settled) {
      throw InputError(fmt::format(
          "{0}: {1} is ambiguous: '{2}' may be a decimal mark or a thousands separator; remove thousands "
          "separators, or, if it is the decimal mark, set \"decimal\": \"{2}\"",
          out.place(cell.row, column.name()), quote(cell.text), mark));
    }
    if (separator == ';' && !sure_somewhere) {
      out.notes.push_back(fmt::format("In column {} the point, as in {} ({}), was read as a decimal mark.",
                                      quote(column.name()), quote(cell.text), out.line_name(cell.row)));
    }
  }
}

}  // namespace

void finish_columns(std::span<ColumnBuilder> columns, char separator, FileTable& out) {
  if (out.format.decimal) {
    for (const ColumnBuilder& column : columns) check_stated_mark(column, *out.format.decimal, out);
  } else {
    for (const ColumnBuilder& column : columns) check_one_mark(column, out);
    for (const char mark : {',', '.'}) check_doubtful_mark(columns, mark, separator, out);
  }
  for (ColumnBuilder& column : columns) column.finish();
}

}  // namespace simrun::data
