#include "data/tables/table_file.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <utility>

#include "core/text.hpp"
#include "data/tables/delimited.hpp"
#include "data/tables/frame_file.hpp"
#include "data/tables/stat_file.hpp"
#include "data/workbook/workbook.hpp"
#include "text/text_file.hpp"

namespace simrun::data {
namespace {

constexpr std::size_t kTablePiece = std::size_t{1} << 16U;

// Files that people take for tables, and that would otherwise fail as gibberish.
void refuse_other_formats(std::string_view start, const std::string& file) {
  using namespace std::string_view_literals;
  constexpr std::array<std::pair<std::string_view, std::string_view>, 10> kOthers = {{
      {"\xD0\xCF\x11\xE0", "an old .xls workbook, or one with a password"},
      {"X\n\0\0\0"sv, "an R data file"},
      {"RDX2\n", "an R data file"},
      {"RDX3\n", "an R data file"},
      {"PAR1\x15", "a Parquet file"},
      {"\x89HDF", "an HDF5 file"},
      {"**COMPRESSED**", "a SAS CPORT file"},
      {"\xFD\x37zXZ", "packed with xz"},
      {"BZh91AY", "packed with bzip2"},
      {"\x28\xB5\x2F\xFD", "packed with zstd"},
  }};
  for (const auto& [magic, kind] : kOthers) {
    if (start.starts_with(magic)) {
      throw InputError(
          fmt::format("{} is {}; save the table as CSV, plain or gzipped, or as .xlsx", file, kind));
    }
  }
}

// SAS keeps value labels apart, by default in a catalog called formats.
std::optional<std::string> catalog_beside(const std::filesystem::path& data) {
  std::error_code ignored;
  for (const auto& path : {std::filesystem::path(data).replace_extension(".sas7bcat"),
                           data.parent_path() / "formats.sas7bcat"}) {
    if (std::filesystem::is_regular_file(path, ignored)) return path.string();
  }
  return std::nullopt;
}

bool is_text(std::string_view start) { return !start.starts_with("PK\x03\x04") && !stat_format_of(start); }

void read_binary(FileBytes& bytes, const std::filesystem::path& path, std::span<const ColumnRequest> columns,
                 FileTable& out) {
  const std::optional<StatFormat> stat = stat_format_of(bytes.read_at(0, kTablePiece));
  if (!stat) return read_workbook(bytes, columns, out);
  const bool has_catalog = stat == StatFormat::sas && !path.empty() && path != "-";
  read_stat_file({*stat, out.file, bytes, has_catalog ? catalog_beside(path) : std::nullopt}, columns, out);
}

FileTable empty_table(const std::string& file, const TableFormat& format) {
  FileTable out;
  out.file = file;
  out.format = format;
  return out;
}

}  // namespace

const ColumnFacts& FileTable::facts_of(const std::string& column) const {
  static const ColumnFacts none;
  const auto found = facts.find(column);
  return found == facts.end() ? none : found->second;
}

void FileTable::note_once(const std::string& note) {
  if (std::ranges::find(notes, note) == notes.end()) notes.push_back(note);
}

std::string FileTable::line_name(std::size_t row) const {
  return fmt::format("{} {}", has_lines ? "line" : "row", lines.at(row));
}

std::string FileTable::place(std::size_t row, std::string_view column) const {
  return fmt::format("{}, {}, column {}", file, line_name(row), quote(column));
}

InputError too_many_rows(const std::string& file) {
  return InputError(
      fmt::format("{} has more than {} rows, which is the limit; keep only the rows that the "
                  "analysis needs",
                  file, kMaxTableRows));
}

FileTable read_table(const std::filesystem::path& path, std::span<const ColumnRequest> columns,
                     const TableFormat& format) {
  if (path == "-" && format.standard_input)
    return parse_table(*format.standard_input, kStandardInput, columns, format);
  InputFile file(path);
  std::string start;
  file.append_to(start, kTablePiece);
  refuse_other_formats(start, file.name());
  FileTable out = empty_table(file.name(), format);
  if (start.starts_with(kFrameMagic)) {
    file.append_rest(start, kMaxKeptBytes);
    return parse_table(start, file.name(), columns, format);
  }
  if (is_text(start)) {
    read_delimited(
        std::move(start), [&](std::string& piece) { return file.append_to(piece, kTablePiece); }, columns,
        out);
    return out;
  }
  // The other readers seek, which neither gzip nor a pipe allows.
  const bool in_memory = path == "-" || file.is_packed() || !std::filesystem::is_regular_file(path);
  if (in_memory) file.append_rest(start, kMaxUnpackedBytes);
  FileBytes bytes = in_memory ? FileBytes(std::string_view(start)) : FileBytes(path);
  read_binary(bytes, path, columns, out);
  return out;
}

FileTable parse_table(std::string_view bytes, const std::string& file, std::span<const ColumnRequest> columns,
                      const TableFormat& format) {
  refuse_other_formats(bytes, file);
  FileTable out = empty_table(file, format);
  if (bytes.starts_with(kFrameMagic)) {
    read_frame(bytes, columns, out);
    return out;
  }
  if (!is_text(bytes)) {
    FileBytes memory(bytes);
    read_binary(memory, {}, columns, out);
    return out;
  }
  const NextPiece next = [&](std::string& piece) {
    piece += bytes.substr(0, kTablePiece);
    bytes.remove_prefix(std::min(bytes.size(), kTablePiece));
    return !piece.empty();
  };
  std::string start;
  next(start);
  read_delimited(std::move(start), next, columns, out);
  return out;
}

}  // namespace simrun::data
