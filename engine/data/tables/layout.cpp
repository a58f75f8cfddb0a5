#include "data/tables/layout.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "data/tables/records.hpp"
#include "data/tables/spelling.hpp"

namespace simrun::data {
namespace {

// How many requested names a line holds. Where no line has any, the widest gives the best message.
using HeaderScore = std::pair<std::size_t, std::size_t>;

HeaderScore score_header(const Record& record, const std::set<std::string>& wanted) {
  std::set<std::string> found;
  std::string scratch;
  for (const Field& field : record.fields) {
    std::string key = header_key(field.text(scratch));
    if (wanted.contains(key)) found.insert(std::move(key));
  }
  return {found.size(), found.empty() ? record.fields.size() : 0};
}

// Every row has one field more than the header, and the first fields differ. Unquoted decimal commas
// can look the same, so with commas those fields must be quoted, as R has them.
bool has_row_names(std::string_view body, const Layout& layout) {
  constexpr std::size_t kSampled = 100;
  std::set<std::string_view> row_names;
  bool last_filled = false;
  Record record;
  for (; !body.empty() && row_names.size() < kSampled; body.remove_prefix(record.bytes)) {
    record.parse(body, layout.separator);
    if (record.fault != Record::Fault::none) return false;
    if (record.is_blank()) continue;
    if (record.fields.size() != layout.names.size() + 1) return false;
    const Field& first = record.fields.front();
    if (layout.separator == ',' && !first.quoted) return false;
    if (!row_names.insert(first.raw).second) return false;
    last_filled = last_filled || !trim_cell(record.fields.back().raw).empty();
  }
  return last_filled;
}

void improve_layout(std::string_view head, char separator, const std::set<std::string>& wanted,
                    Layout& layout, HeaderScore& best) {
  Record record;
  std::string scratch;
  std::size_t line = 1, titles = 0;
  // Line by line, not record by record, since a title may have a quote that never closes.
  for (std::size_t offset = 0; offset < head.size() && titles <= kMaxTitleLines; ++line) {
    const std::size_t start = offset;
    offset += first_line_bytes(head.substr(start));
    record.parse(head.substr(start), separator);
    const bool sound = record.fault == Record::Fault::none;
    if (sound && record.is_blank() && record.lines == 1) continue;
    if (const HeaderScore score = score_header(record, wanted); score > best) {
      best = score;
      // A faulty header is left at the start of the body, whose reader reports the fault.
      layout = {
          separator, {}, line, titles, start + (sound ? record.bytes : 0), line + (sound ? record.lines : 0)};
      for (const Field& field : record.fields) layout.names.push_back(clean_text(field.text(scratch)));
    }
    if (best.first == wanted.size() && best.first > 0) return;
    ++titles;
  }
}

}  // namespace

Layout find_layout(std::string_view head, std::span<const ColumnRequest> requests) {
  std::set<std::string> wanted;
  for (const ColumnRequest& request : requests) wanted.insert(header_key(request.name));
  Layout layout;
  HeaderScore best;
  for (const char separator : {',', ';', '\t', '|'}) improve_layout(head, separator, wanted, layout, best);
  if (!layout.names.empty() && has_row_names(head.substr(layout.body_offset), layout)) {
    layout.row_names = true;
    layout.names.insert(layout.names.begin(), "");
  }
  return layout;
}

}  // namespace simrun::data
