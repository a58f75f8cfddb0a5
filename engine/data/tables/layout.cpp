#include "data/tables/layout.hpp"

#include <algorithm>
#include <map>
#include <set>
#include <utility>

#include "data/tables/aligned.hpp"
#include "data/tables/records.hpp"
#include "data/tables/spelling.hpp"

namespace simrun::data {
namespace {

std::vector<std::string> names_in(std::span<const Field> fields) {
  std::vector<std::string> names;
  std::string scratch;
  for (const Field& field : fields) names.push_back(clean_text(field.text(scratch)));
  return names;
}

// Visits the rows that follow a header while `visit` returns true, as far as any footnote.
template <typename Visit>
bool all_rows(std::string_view body, char separator, const Visit& visit) {
  Record record;
  std::size_t width = 0;
  for (bool gap = false; !body.empty(); body.remove_prefix(record.bytes)) {
    record.parse(body, separator);
    if (record.fault != Record::Fault::none) return false;
    const bool after_gap = std::exchange(gap, record.is_blank());
    const std::string_view first = trim_cell(record.fields.front().raw);
    if (gap || is_comment(first) || is_rule(first) || (width == 0 && first.ends_with('>'))) continue;
    // The last may be cut short by the end of the sample.
    const bool last = record.bytes == body.size();
    if (width > 0 && (is_note_mark(first) || ((after_gap || last) && record.fields.size() != width))) break;
    width = record.fields.size();
    if (!visit(record)) return false;
  }
  return true;
}

// Every row has one field more than the header, and the first fields differ. Unquoted decimal commas
// can look the same, so with commas those fields must be quoted, as R has them.
bool has_row_names(std::string_view body, const Layout& layout) {
  constexpr std::size_t kSampled = 100;
  std::set<std::string_view> row_names;
  bool last_filled = false;
  const bool all = all_rows(body, layout.separator, [&](const Record& record) {
    const Field& first = record.fields.front();
    last_filled = last_filled || !trim_cell(record.fields.back().raw).empty();
    return record.fields.size() == layout.names.size() + 1 &&
           (layout.separator != ',' || first.kind == Field::Kind::quoted) &&
           row_names.insert(first.raw).second && row_names.size() < kSampled;
  });
  return last_filled && (all || row_names.size() == kSampled);
}

// Where splitting at spaces gives the rows another width than the header, their positions may tell.
void try_aligned(std::string_view head, const std::set<std::string>& wanted, Layout& layout) {
  const std::string_view body = head.substr(layout.body_offset);
  if (all_rows(body, ' ', [&](const Record& record) { return record.fields.size() == layout.names.size(); }))
    return;
  std::string_view header = head.substr(0, head.substr(0, layout.body_offset).find_last_not_of("\r\n") + 1);
  header.remove_prefix(header.find_last_of("\r\n") + 1);
  std::vector<std::size_t> cuts = find_column_cuts(header, body, wanted);
  std::vector<Field> fields;
  if (cuts.empty() || !split_at_cuts(header, cuts, fields)) return;
  std::vector<std::string> names = names_in(fields);
  if (score_header(names, wanted) < score_header(layout.names, wanted)) return;
  layout.names = std::move(names);
  layout.cuts = std::move(cuts);
}

// pandas writes this for a blank.
bool is_unnamed(const std::string& name) { return name.empty() || name.starts_with("Unnamed: "); }

// The upper row's heading for each column. It stands over the first column of its group, or over the middle
// one: a name that comes once for each heading takes them in turn.
std::vector<std::string> groups_of(std::span<const std::string> above, std::span<const std::string> names,
                                   const std::map<std::string, std::size_t>& uses) {
  const auto is_repeated = [&](std::size_t i) {
    return i < names.size() && !is_unnamed(names[i]) && uses.at(names[i]) > 1;
  };
  std::vector<std::string> groups(std::max(above.size(), names.size())), headings;
  for (std::size_t i = 0; i < groups.size(); ++i) {
    const bool heads = i < above.size() && !is_unnamed(above[i]);
    groups[i] = heads ? above[i] : i > 0 ? groups[i - 1] : "";
    if (heads && is_repeated(i) && (headings.empty() || headings.back() != above[i]))
      headings.push_back(above[i]);
  }
  std::map<std::string, std::size_t> seen;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (is_repeated(i) && uses.at(names[i]) == headings.size()) groups[i] = headings[seen[names[i]]++];
  }
  return groups;
}

void improve_layout(std::string_view head, char separator, const std::set<std::string>& wanted,
                    Layout& layout, HeaderScore& best) {
  Record record;
  // Any title has spaces, and may hold a requested name by chance.
  const std::size_t fewest = separator == ' ' && (layout.names.size() > 1 || best.first > 0) ? 2 : 0;
  std::size_t line = 1, titles = 0;
  std::vector<std::string> above;
  // Line by line, not record by record, since a title may have a quote that never closes.
  for (std::size_t offset = 0; offset < head.size() && titles <= kMaxTitleLines; ++line) {
    const std::size_t start = offset;
    offset += first_line_bytes(head.substr(start));
    record.parse(head.substr(start), separator);
    const bool sound = record.fault == Record::Fault::none;
    if (sound && record.is_blank() && record.lines == 1) continue;
    const std::vector<std::string> own = names_in(record.fields);
    // Spaces do not keep the place of a blank.
    const bool paired = separator != ' ' && above.size() <= own.size();
    std::vector<std::string> names = paired ? names_under(above, own, wanted) : own;
    const bool two_rows = names != own;
    // pandas puts the name of its index in a third row.
    above = two_rows && is_unnamed(names.front()) ? names : own;
    while (!above.empty() && above.back().empty()) above.pop_back();
    if (const HeaderScore score = score_header(names, wanted); score > best && score.first >= fewest) {
      best = score;
      // A faulty header is left at the start of the body, whose reader reports the fault.
      layout = {separator,
                std::move(names),
                line,
                titles,
                start + (sound ? record.bytes : 0),
                line + (sound ? record.lines : 0)};
      layout.two_rows = two_rows;
    }
    if (best.first == wanted.size() && best.first > 0) return;
    ++titles;
  }
}

}  // namespace

std::set<std::string> header_keys(std::span<const ColumnRequest> requests) {
  std::set<std::string> keys;
  for (const ColumnRequest& request : requests) {
    if (request.kind != ColumnRequest::Kind::hint) keys.insert(header_key(request.name));
  }
  return keys;
}

HeaderScore score_header(std::span<const std::string> names, const std::set<std::string>& wanted) {
  std::set<std::string> found;
  for (const std::string& name : names) {
    std::string key = header_key(name);
    if (wanted.contains(key)) found.insert(std::move(key));
  }
  return {found.size(), found.empty() ? names.size() : 0};
}

std::vector<std::string> names_under(std::span<const std::string> above, std::vector<std::string> names,
                                     const std::set<std::string>& wanted) {
  if (above.empty()) return names;
  const auto is_wanted = [&](const std::string& name) { return wanted.contains(header_key(name)); };
  // A title has one cell.
  const bool has_groups = std::ssize(above) - std::ranges::count(above, "") > 1;
  std::map<std::string, std::size_t> uses;
  for (const std::string& name : names) ++uses[name];
  const std::vector<std::string> groups = groups_of(above, names, uses);
  for (std::size_t i = 0; i < groups.size(); ++i) {
    const bool heads = i < above.size() && !is_unnamed(above[i]) && is_wanted(above[i]);
    if (i >= names.size() || is_unnamed(names[i])) {
      if (!heads) continue;
      names.resize(std::max(names.size(), i + 1));
      names[i] = above[i];
    } else if (!groups[i].empty()) {
      std::string both = groups[i] + ' ' + names[i];
      const bool repeated = uses[names[i]] > 1, own_wanted = is_wanted(names[i]);
      if ((repeated && has_groups && !own_wanted) || (is_wanted(both) && (repeated || !own_wanted)))
        names[i] = std::move(both);
    }
  }
  return names;
}

Layout find_layout(std::string_view head, std::span<const ColumnRequest> requests) {
  const std::set<std::string> wanted = header_keys(requests);
  Layout layout;
  HeaderScore best;
  for (const char separator : {',', ';', '\t', '|', ' '})
    improve_layout(head, separator, wanted, layout, best);
  if (layout.separator == ' ' && layout.body_line > layout.header_line) try_aligned(head, wanted, layout);
  if (!layout.names.empty() && layout.cuts.empty() &&
      has_row_names(head.substr(layout.body_offset), layout)) {
    layout.row_names = true;
    layout.names.insert(layout.names.begin(), "");
  }
  return layout;
}

}  // namespace simrun::data
