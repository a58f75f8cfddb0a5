#include "data/tables/delimited.hpp"

#include <fmt/format.h>

#include <optional>
#include <utility>

#include "core/context.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "data/tables/aligned.hpp"
#include "data/tables/layout.hpp"
#include "data/tables/records.hpp"
#include "data/tables/spelling.hpp"
#include "data/tables/table_body.hpp"
#include "text/encoding.hpp"
#include "text/recoder.hpp"

namespace simrun::data {
namespace {

// The unread text: more than the longest allowed row, or else all that is left.
class TextWindow {
 public:
  TextWindow(std::string start, const NextPiece& next, const FileTable& out)
      : next_(next), decoder_(out.file), piece_(std::move(start)) {
    // A byte-order mark knows better than the config, but the mark of UTF-32 begins as that of UTF-16.
    const bool marked = piece_.starts_with("\xEF\xBB\xBF") || piece_.starts_with("\xFE\xFF") ||
                        (piece_.starts_with("\xFF\xFE") && piece_[2] != 0);
    if (out.format.encoding && !marked) recoder_.emplace(*out.format.encoding);
    decode_piece();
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
      decode_piece();
    }
  }

  void decode_piece() {
    if (recoder_) recoder_->decode(std::exchange(piece_, {}), ended_, piece_);
    decoder_.decode(piece_, ended_, text_);
  }

  const NextPiece& next_;
  std::optional<Recoder> recoder_;
  TextDecoder decoder_;
  std::string piece_;
  std::string text_;
  std::size_t position_ = 0;
  bool ended_ = false;
};

class DelimitedReader {
 public:
  DelimitedReader(TextWindow& window, FileTable& out) : window_(window), out_(out) {}

  void read(std::span<const ColumnRequest> requests) {
    read_header(requests);
    TableBody body(layout_.names, layout_.header_line, layout_.separator, requests, out_);
    if (out_.format.header_only) return;
    for (std::string_view text; !(text = window_.unread()).empty(); skip(record_.bytes, record_.lines)) {
      parse_record(text);
      body.add(record_.fields, line_, record_.lines);
    }
    body.finish();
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
    if (layout_.two_rows) {
      out_.notes.push_back(
          fmt::format("The header is on line {} and the one above it.", layout_.header_line));
    } else if (layout_.title_lines > 0) {
      out_.notes.push_back(
          fmt::format("The header is on line {}; the text above it was skipped.", layout_.header_line));
    }
    if (layout_.separator == ' ') {
      out_.notes.emplace_back(layout_.cuts.empty() ? "Spaces separate the fields."
                                                   : "The columns were found from how they are lined up.");
    }
    if (layout_.row_names) {
      out_.notes.emplace_back(
          "Rows have one field more than the header; the first was taken as R's row name.");
    }
  }

  void parse_record(std::string_view text) {
    text = text.substr(0, kMaxRowBytes + 1);
    if (!parse_aligned(text)) record_.parse(text, layout_.separator);
    if (record_.fault != Record::Fault::none) {
      const std::size_t field = record_.fields.size();
      const bool named = field < layout_.names.size() && !layout_.names[field].empty();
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

  bool parse_aligned(std::string_view text) {
    if (layout_.cuts.empty()) return false;
    record_.bytes = first_line_bytes(text);
    record_.lines = 1;
    return split_at_cuts(text.substr(0, record_.bytes), layout_.cuts, record_.fields);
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

  TextWindow& window_;
  FileTable& out_;
  Layout layout_;
  Record record_;
  std::size_t line_ = 1;
};

}  // namespace

void read_delimited(std::string start, const NextPiece& next, std::span<const ColumnRequest> requests,
                    FileTable& out) {
  TextWindow window(std::move(start), next, out);
  DelimitedReader(window, out).read(requests);
}

}  // namespace simrun::data
