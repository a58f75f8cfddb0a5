#include "data/tables/delimited.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "core/context.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "data/tables/column_builder.hpp"
#include "data/tables/header.hpp"
#include "data/tables/layout.hpp"
#include "data/tables/records.hpp"
#include "data/tables/spelling.hpp"
#include "text/encoding.hpp"

namespace simrun::data {
namespace {

// The unread text: more than the longest allowed row, or else all that is left.
class TextWindow {
 public:
  TextWindow(std::string start, const NextPiece& next, const std::string& file)
      : next_(next), decoder_(file), piece_(std::move(start)) {
    decoder_.decode(piece_, false, text_);
  }

  std::string_view unread() {
    if (!ended_ && text_.size() - position_ <= kMaxRowBytes) refill();
    return std::string_view(text_).substr(position_);
  }
  void advance(std::size_t bytes) { position_ += bytes; }

 private:
  void refill() {
    throw_if_interrupted();
    text_.erase(0, std::exchange(position_, 0));
    while (!ended_ && text_.size() < 4 * kMaxRowBytes) {
      piece_.clear();
      ended_ = !next_(piece_);
      decoder_.decode(piece_, ended_, text_);
    }
  }

  const NextPiece& next_;
  TextDecoder decoder_;
  std::string piece_;
  std::string text_;
  std::size_t position_ = 0;
  bool ended_ = false;
};

class DelimitedReader {
 public:
  DelimitedReader(TextWindow& window, FileTable& out) : window_(window), out_(out) {}

  void read(std::span<const ColumnRequest> requests, const TableFormat& format) {
    read_header(requests);
    const std::vector<ColumnMatch> matches =
        match_columns(layout_.names, requests, place(layout_.header_line));
    std::vector<ColumnBuilder> columns;
    columns.reserve(matches.size());
    for (const ColumnMatch& match : matches) columns.emplace_back(*match.request, format, out_);

    std::string scratch;
    for (std::string_view text; !(text = window_.unread()).empty(); skip(record_.bytes, record_.lines)) {
      parse_record(text);
      if (record_.is_blank()) continue;
      check_width();
      check_not_a_total();
      out_.lines.push_back(static_cast<std::uint32_t>(line_));
      for (std::size_t i = 0; i < columns.size(); ++i) {
        columns[i].add_text(record_.fields[matches[i].position].text(scratch));
      }
    }
    if (out_.lines.empty()) {
      throw InputError(place(layout_.header_line) + ": there are no rows below this header");
    }
    if (total_line_ == out_.lines.back()) {
      throw InputError(place(total_line_) +
                       ", column 1: the last row looks like a row of totals; delete "
                       "it, or give it another label");
    }
    finish_columns(columns, format, layout_.separator, out_);
  }

 private:
  std::string place(std::size_t line) const { return fmt::format("{}, line {}", out_.file, line); }

  void skip(std::size_t bytes, std::size_t lines) {
    window_.advance(bytes);
    line_ += lines;
  }

  void read_header(std::span<const ColumnRequest> requests) {
    const std::string_view head = window_.unread().substr(0, 2 * kMaxRowBytes);
    layout_ = find_layout(head, requests);
    if (layout_.names.empty()) {
      if (!trim_cell(head).empty()) parse_record(head);
      throw InputError(out_.file + " has no header line; it is empty, or begins with nothing but blanks");
    }
    skip(layout_.body_offset, layout_.body_line - 1);
    if (layout_.body_line == layout_.header_line) parse_record(window_.unread());
    named_ = layout_.names.size();
    while (named_ > 1 && layout_.names[named_ - 1].empty()) --named_;
    if (layout_.title_lines > 0) {
      out_.notes.push_back(
          fmt::format("The header is on line {}; the text above it was skipped.", layout_.header_line));
    }
    if (layout_.row_names) {
      out_.notes.emplace_back(
          "Rows have one field more than the header; the first was taken as R's row name.");
    }
  }

  void parse_record(std::string_view text) {
    record_.parse(text.substr(0, kMaxRowBytes + 1), layout_.separator);
    if (record_.fault != Record::Fault::none) {
      const std::size_t field = record_.fields.size();
      const bool named = field < named_ && !layout_.names[field].empty();
      throw InputError(fmt::format("{}, column {}: {}", place(line_),
                                   named ? quote(layout_.names[field]) : std::to_string(field + 1),
                                   describe_fault()));
    }
    if (record_.bytes > kMaxRowBytes) {
      throw InputError(
          fmt::format("{}: the row is longer than the limit of {} bytes; remove columns that "
                      "are not needed",
                      place(line_), kMaxRowBytes));
    }
    if (line_ > kMaxTableRows + layout_.header_line) throw too_many_rows(out_.file);
  }

  std::string describe_fault() const {
    switch (record_.fault) {
      case Record::Fault::open_quote:
        return "a quote opens here and never closes; close it or remove it";
      case Record::Fault::text_after_quote:
        return "text follows the closing quote; inside a quoted field write each quote twice";
      case Record::Fault::long_field:
        return fmt::format("the field is longer than the limit of {} bytes; shorten it", kMaxFieldBytes);
      default:
        return fmt::format("more than {} columns, which is the limit; remove those that are not needed",
                           kMaxTableColumns);
    }
  }

  // Only blanks may go beyond the header, and only where it is ragged from the first row on: in one
  // row alone, an extra field means that the others have shifted.
  void check_width() {
    const std::size_t width = record_.fields.size();
    if (out_.lines.empty()) widest_ = std::max(width, layout_.names.size());
    if (width < named_) {
      throw InputError(
          fmt::format("{}, column {}: the row ends after {} of {} fields; complete the row, or "
                      "delete it if it is not data",
                      place(line_), quote(layout_.names[width]), width, named_));
    }
    bool excess = width > widest_;
    for (std::size_t i = layout_.names.size(); i < width; ++i) {
      excess = excess || !trim_cell(record_.fields[i].raw).empty();
    }
    if (excess) {
      throw InputError(fmt::format(
          "{}, column {}: the row has {} fields and the header {}; put quotes around a field that holds {}, "
          "and write numbers without thousands separators",
          place(line_), layout_.names.size() + 1, width, layout_.names.size(),
          layout_.separator == '\t' ? "a tab" : quote({&layout_.separator, 1})));
    }
  }

  // A label that only the last row has, so that a trial called "Total" is safe.
  void check_not_a_total() {
    constexpr std::array<std::string_view, 6> kTotals = {"total", "totals",  "grand total",
                                                         "sum",   "overall", "pooled"};
    const std::string_view first = trim_cell(record_.fields.front().raw);
    if (total_line_ != 0 || first.size() > kTotals[2].size() || first.empty() || first[0] < 'A') return;
    if (std::ranges::find(kTotals, to_lower(first)) != kTotals.end()) total_line_ = line_;
  }

  TextWindow& window_;
  FileTable& out_;
  Layout layout_;
  Record record_;
  std::size_t line_ = 1;
  std::size_t named_ = 0;       // columns up to the last that has a name
  std::size_t widest_ = 0;      // of the header and the first row
  std::size_t total_line_ = 0;  // the first that starts with a word for a total
};

}  // namespace

FileTable read_delimited(std::string start, const NextPiece& next, const std::string& file,
                         std::span<const ColumnRequest> requests, const TableFormat& format) {
  FileTable out;
  out.file = file;
  TextWindow window(std::move(start), next, file);
  DelimitedReader(window, out).read(requests, format);
  return out;
}

}  // namespace simrun::data
