#include "data/workbook/workbook.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "core/names.hpp"
#include "core/text.hpp"
#include "data/tables/layout.hpp"
#include "data/tables/spelling.hpp"
#include "data/tables/table_body.hpp"
#include "data/workbook/sheet_rows.hpp"

namespace simrun::data {
namespace {

struct SheetHeader {
  const Sheet* sheet = nullptr;
  std::vector<std::string> names;
  std::size_t row = 0;
  std::size_t title_rows = 0;
  HeaderScore score;
  bool two_rows = false;
};

SheetHeader find_header(ZipArchive& archive, const Workbook& book, const Sheet& sheet,
                        const std::set<std::string>& wanted) {
  SheetHeader best{&sheet, {}, 0, 0, {}};
  std::vector<std::string> above;
  std::size_t titles = 0;
  visit_rows(archive, book, sheet, [&](const SheetRow& row) {
    std::vector<std::string> names;
    for (const Field& cell : row.cells) names.push_back(clean_text(cell.raw));
    const std::vector<std::string> candidate = names_under(above, names, wanted);
    if (const HeaderScore score = score_header(candidate, wanted); score > best.score)
      best = {&sheet, candidate, row.number, titles, score, candidate != names};
    above = std::move(names);
    return best.score.first < wanted.size() && ++titles <= kMaxTitleLines;
  });
  return best;
}

const Sheet& named_sheet(const Workbook& book, const std::string& name, const std::string& file) {
  auto sheet = std::ranges::find(book.sheets, name, &Sheet::name);
  if (sheet == book.sheets.end())
    sheet =
        std::ranges::find(book.sheets, label_key(name), [](const Sheet& any) { return label_key(any.name); });
  if (sheet != book.sheets.end()) return *sheet;
  const std::size_t number = parse_index(name).value_or(0);
  if (number >= 1 && number <= book.sheets.size()) return book.sheets[number - 1];
  throw InputError(fmt::format("{}: {}", file, unknown_name("sheet", name, names_of(book.sheets))));
}

SheetHeader choose_sheet(ZipArchive& archive, const Workbook& book, std::span<const ColumnRequest> requests,
                         FileTable& out) {
  constexpr std::size_t kMostSearched = 200;
  const std::set<std::string> wanted = header_keys(requests);
  if (out.format.sheet)
    return find_header(archive, book, named_sheet(book, *out.format.sheet, out.file), wanted);
  if (book.sheets.size() > kMostSearched)
    throw InputError(fmt::format("{} has {} sheets; name one under \"sheet\"", out.file, book.sheets.size()));

  const bool some_visible = !std::ranges::all_of(book.sheets, &Sheet::hidden);
  SheetHeader best;
  std::vector<std::string> complete;
  for (const Sheet& sheet : book.sheets) {
    if (sheet.hidden && some_visible) continue;
    SheetHeader header = find_header(archive, book, sheet, wanted);
    const auto present = [&](const ColumnRequest& request) {
      return request.optional || std::ranges::count(header.names, header_key(request.name), header_key) > 0;
    };
    const bool has_all = std::ranges::all_of(requests, present);
    if (has_all) complete.push_back(quote(sheet.name));
    if (has_all || best.sheet == nullptr || (complete.empty() && header.score > best.score))
      best = std::move(header);
  }
  if (complete.size() > 1) {
    throw InputError(fmt::format("{}: the sheets {} all have these columns; name one under \"sheet\"",
                                 out.file, join(complete, ", ")));
  }
  if (book.sheets.size() > 1) {
    out.notes.push_back(fmt::format("Of the {} sheets, {} was read, since it has the columns.",
                                    book.sheets.size(), quote(best.sheet->name)));
  }
  return best;
}

// Only the top cell of a merged range holds the value that all of it shows.
void fill_merged(std::span<const MergedRows> merged, std::span<const ColumnMatch> matches, FileTable& out) {
  for (const ColumnMatch& match : matches) {
    if (std::ranges::count(merged, match.position, &MergedRows::column) == 0) continue;
    Column column = out.table.at(match.request->name);
    std::size_t filled = 0;
    for (const MergedRows& range : merged) {
      const auto top =
          static_cast<std::size_t>(std::ranges::lower_bound(out.lines, range.first) - out.lines.begin());
      if (range.column != match.position || top == out.lines.size() || out.lines[top] != range.first)
        continue;
      for (std::size_t row = top + 1; row < out.lines.size() && out.lines[row] <= range.last;
           ++row, ++filled) {
        if (!std::isnan(column.values[row]) || std::isnan(column.values[top])) break;
        column.values[row] = column.values[top];
      }
    }
    if (filled == 0) continue;
    out.notes.push_back(fmt::format("In column {}, merged cells give their value to {} below.",
                                    quote(column.name), counted(filled, "more row")));
    out.table.set(std::move(column));
  }
}

// The matches whose dates are durations: where numbers are wanted, or where most of the first lie within ten
// years of 1900. Dates of birth go further.
std::set<std::size_t> find_durations(ZipArchive& archive, const Workbook& book, const SheetHeader& header,
                                     std::span<const ColumnMatch> matches, FileTable& out) {
  constexpr std::size_t kSampledRows = 1'000;
  constexpr double kTenYears = 3'653;
  std::vector<std::vector<double>> days(matches.size());
  visit_rows(archive, book, *header.sheet, [&](const SheetRow& row) {
    for (std::size_t i = 0; row.number > header.row && i < matches.size(); ++i) {
      const std::size_t at = matches[i].position;
      if (at < row.cells.size() && row.cells[at].kind == Field::Kind::date)
        days[i].push_back(parse_decimal(trim_cell(row.cells[at].raw)).value_or(0));
    }
    return row.number < header.row + kSampledRows;
  });
  std::set<std::size_t> durations;
  for (std::size_t i = 0; i < matches.size(); ++i) {
    const ColumnRequest& request = *matches[i].request;
    if (request.kind == ColumnRequest::Kind::number) durations.insert(i);
    if (request.kind != ColumnRequest::Kind::any || days[i].empty()) continue;
    std::ranges::sort(days[i]);
    if (days[i][days[i].size() / 2] > kTenYears || days[i].back() >= TableBody::kLongestDuration) continue;
    durations.insert(i);
    out.notes.push_back(
        fmt::format("Column {} is formatted as dates soon after 1900, and was read as durations in days.",
                    quote(request.name)));
  }
  return durations;
}

struct FormulaResults {
  std::size_t zeros = 0;  // and empty texts
  std::size_t others = 0;
};

// Programs that write formulas and cannot calculate them store 0 or nothing, and mostly set a flag.
void check_formulas(std::span<const FormulaResults> formulas, const Workbook& book,
                    std::span<const ColumnMatch> matches, FileTable& out) {
  const bool none_calculated =
      std::ranges::all_of(formulas, [](const FormulaResults& column) { return column.others == 0; });
  for (const ColumnMatch& match : matches) {
    const FormulaResults& results = formulas[match.position];
    if (results.zeros == 0 || results.others > 0 || match.request->kind == ColumnRequest::Kind::hint)
      continue;
    if (book.uncalculated && none_calculated) {
      throw InputError(
          fmt::format("{}, column {}: its formulas were never calculated; open the workbook in a "
                      "spreadsheet, recalculate it and save it",
                      out.file, quote(match.request->name)));
    }
    constexpr std::size_t kTooManyZeros = 3;
    out.facts[match.request->name].zero_formulas =
        book.uncalculated || (none_calculated && results.zeros >= kTooManyZeros);
  }
}

}  // namespace

void read_workbook(FileBytes& bytes, std::span<const ColumnRequest> requests, FileTable& out) {
  ZipArchive archive(bytes, out.file);
  const Workbook book = read_workbook_parts(archive);
  const SheetHeader header = choose_sheet(archive, book, requests, out);
  out.has_lines = false;
  if (book.sheets.size() > 1) out.file += ", sheet " + quote(header.sheet->name);
  if (header.names.empty()) throw InputError(out.file + " is empty");
  if (header.two_rows) {
    out.notes.push_back(fmt::format("The header is on row {} and the one above it.", header.row));
  } else if (header.title_rows > 0) {
    out.notes.push_back(fmt::format("The header is on row {}; the text above it was skipped.", header.row));
  }

  TableBody body(header.names, header.row, 0, requests, out);
  if (out.format.header_only) return;
  body.set_clock(book.clock, find_durations(archive, book, header, body.matches(), out));
  std::vector<FormulaResults> formulas(header.names.size());
  std::size_t hidden = 0;
  const std::vector<MergedRows> merged = visit_rows(archive, book, *header.sheet, [&](const SheetRow& row) {
    if (row.number <= header.row) return true;
    hidden += row.hidden ? 1 : 0;
    for (const SheetFormula& formula : row.formulas) {
      if (formula.column < formulas.size())
        ++(formula.is_zero ? formulas[formula.column].zeros : formulas[formula.column].others);
    }
    // Remarks beside the table make no row of it.
    body.add(row.cells.first(std::min(row.cells.size(), header.names.size())), row.number);
    return true;
  });
  check_formulas(formulas, book, body.matches(), out);
  body.finish();
  fill_merged(merged, body.matches(), out);
  if (hidden > 0) {
    out.notes.push_back(
        fmt::format("The sheet hides {}, and hidden rows are read like the others.", counted(hidden, "row")));
  }
}

}  // namespace simrun::data
