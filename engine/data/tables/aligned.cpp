#include "data/tables/aligned.hpp"

#include <algorithm>
#include <utility>

#include "data/tables/spelling.hpp"
#include "text/encoding.hpp"

namespace simrun::data {
namespace {

// East Asian characters take two places on a terminal, and accents none.
std::size_t places_taken(char32_t c) {
  if (c >= 0x300 && c < 0x370) return 0;
  const bool wide =
      (c >= 0x2E80 && c < 0xA4D0) || (c >= 0xAC00 && c < 0xD7A4) || (c >= 0xFF01 && c <= 0xFF60);
  return wide ? 2 : 1;
}

// Sets `bit` in each place that the line fills.
void mark_filled(std::string_view line, unsigned bit, std::vector<unsigned>& filled) {
  for (std::size_t position = 0, place = 0; position < line.size();) {
    const char32_t c = next_character(line, position);
    const std::size_t end = place + places_taken(c);
    if (filled.size() < end) filled.resize(end);
    for (; place < end; ++place) filled[place] |= c > ' ' ? bit : 0;
  }
}

// Places side by side that some line fills.
struct Strip {
  std::size_t begin = 0;
  std::size_t end = 0;
  unsigned filled_by = 0;
};

constexpr unsigned kByHeader = 1, kByRows = 2;

std::vector<Strip> strips_of(const std::vector<unsigned>& filled) {
  std::vector<Strip> strips;
  for (std::size_t place = 0; place < filled.size(); ++place) {
    if (filled[place] == 0) continue;
    if (place == 0 || filled[place - 1] == 0) strips.push_back({place});
    strips.back().end = place + 1;
    strips.back().filled_by |= filled[place];
  }
  return strips;
}

std::vector<std::size_t> cuts_between(const std::vector<Strip>& strips) {
  std::vector<std::size_t> cuts;
  for (std::size_t i = 1; i < strips.size(); ++i) cuts.push_back(strips[i - 1].end);
  return cuts;
}

bool first_cells_differ(std::span<const std::string_view> rows, std::size_t cut) {
  std::set<std::string_view> seen;
  std::vector<Field> fields;
  return std::ranges::all_of(rows, [&](std::string_view row) {
    return split_at_cuts(row, {&cut, 1}, fields) && seen.insert(fields.front().raw).second;
  });
}

}  // namespace

std::vector<std::size_t> find_column_cuts(std::string_view header, std::string_view body,
                                          const std::set<std::string>& wanted) {
  constexpr std::size_t kMostStrips = 1000;
  std::vector<unsigned> filled;
  std::vector<std::string_view> rows;
  mark_filled(header, kByHeader, filled);
  bool padded = header.starts_with(' ') || trim_cell(header).find("  ") != std::string_view::npos;
  while (!body.empty()) {
    const std::string_view line = body.substr(0, first_line_bytes(body));
    body.remove_prefix(line.size());
    if (trim_cell(line).empty() && !rows.empty()) break;
    // Rules and notes run across the columns.
    const std::string_view text = trim_cell(line);
    if (text.find_first_of("0123456789") == std::string_view::npos ||
        is_note_mark(text.substr(0, text.find(' '))) || text.starts_with('['))
      continue;
    padded = padded || text.find("  ") != std::string_view::npos;
    mark_filled(line, kByRows, filled);
    rows.push_back(line);
  }
  std::vector<Strip> strips = strips_of(filled);
  std::vector<Field> names;
  if (!padded || strips.size() > kMostStrips || !split_at_cuts(header, cuts_between(strips), names))
    return {};
  for (std::size_t i = 0; i < strips.size(); ++i) {
    const bool row_names =
        i == 0 && strips[0].filled_by == kByRows && first_cells_differ(rows, strips[0].end);
    if (row_names || wanted.contains(header_key(names[i].raw)))
      strips[i].filled_by |= row_names ? kByHeader : kByRows;
  }
  // A strip with no name, or with nothing below it, is one word of a wider column. R aligns to the right.
  for (std::size_t i = 0; strips.size() > 1 && i < strips.size();) {
    if (strips[i].filled_by == (kByHeader | kByRows)) {
      ++i;
      continue;
    }
    const bool left = i + 1 == strips.size() ||
                      (i > 0 && strips[i].begin - strips[i - 1].end < strips[i + 1].begin - strips[i].end);
    i -= left ? 1 : 0;
    strips[i] = {strips[i].begin, strips[i + 1].end, strips[i].filled_by | strips[i + 1].filled_by};
    strips.erase(strips.begin() + static_cast<std::ptrdiff_t>(i + 1));
  }
  return cuts_between(strips);
}

bool split_at_cuts(std::string_view line, std::span<const std::size_t> cuts, std::vector<Field>& fields) {
  std::vector<Field> cells;
  cells.reserve(cuts.size() + 1);
  std::size_t position = 0, place = 0, start = 0;
  const auto add_cell = [&] {
    std::string_view cell = trim_cell(line.substr(start, position - start));
    const bool quoted = cell.size() >= 2 && cell.starts_with('"') && cell.ends_with('"');
    cells.push_back(quoted ? Field{cell.substr(1, cell.size() - 2), Field::Kind::quoted} : Field{cell});
    start = position;
  };
  for (const std::size_t cut : cuts) {
    while (position < line.size() && place < cut) place += places_taken(next_character(line, position));
    if (!trim_cell(line.substr(position, 1)).empty()) return false;
    add_cell();
  }
  position = line.size();
  add_cell();
  fields = std::move(cells);
  return true;
}

}  // namespace simrun::data
