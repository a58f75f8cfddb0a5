#include "data/tables/table_file.hpp"

#include <fmt/core.h>

#include <array>
#include <utility>

#include "core/text.hpp"
#include "data/tables/delimited.hpp"
#include "data/tables/stat_file.hpp"
#include "text/text_file.hpp"

namespace simrun::data {
namespace {

constexpr std::size_t kTablePiece = std::size_t{1} << 16U;

// Files that people take for tables, and that would otherwise fail as gibberish.
void refuse_other_formats(std::string_view start, const std::string& file) {
  using namespace std::string_view_literals;
  constexpr std::array<std::pair<std::string_view, std::string_view>, 11> kOthers = {{
      {"PK\x03\x04", "a workbook or a zip archive"},
      {"\xD0\xCF\x11\xE0", "an Excel workbook"},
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
      throw InputError(fmt::format("{} is {}; save the table as CSV, plain or gzipped", file, kind));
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

}  // namespace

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
  InputFile file(path);
  std::string start;
  file.append_to(start, kTablePiece);
  refuse_other_formats(start, file.name());
  const std::optional<StatFormat> stat = stat_format_of(start);
  if (!stat) {
    const NextPiece next = [&](std::string& piece) { return file.append_to(piece, kTablePiece); };
    return read_delimited(std::move(start), next, file.name(), columns, format);
  }
  StatSource source{*stat, file.name()};
  if (stat == StatFormat::sas) source.catalog = catalog_beside(path);
  // ReadStat seeks, which neither gzip nor a pipe allows.
  if (file.is_packed() || !std::filesystem::is_regular_file(path)) {
    file.append_rest(start, kMaxUnpackedBytes);
    source.bytes = start;
  }
  return read_stat_file(source, columns, format);
}

FileTable parse_table(std::string_view bytes, const std::string& file, std::span<const ColumnRequest> columns,
                      const TableFormat& format) {
  refuse_other_formats(bytes, file);
  if (const auto stat = stat_format_of(bytes)) return read_stat_file({*stat, file, bytes}, columns, format);
  return read_delimited(
      std::string(bytes), [](std::string&) { return false; }, file, columns, format);
}

}  // namespace simrun::data
