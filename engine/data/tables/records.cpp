#include "data/tables/records.hpp"

#include <algorithm>

#include "data/tables/spelling.hpp"
#include "data/tables/table_file.hpp"

namespace simrun::data {
namespace {

bool is_line_end(char c) { return c == '\n' || c == '\r'; }

const char* skip_spaces(const char* at, const char* end, char other) {
  while (at != end && (*at == ' ' || *at == other)) ++at;
  return at;
}

const char* skip_line_end(const char* at, const char* end) {
  if (at != end && *at++ == '\r' && at != end && *at == '\n') ++at;
  return at;
}

// The quote that closes a field, or `end`.
const char* closing_quote(const char* at, const char* end, std::size_t& lines) {
  for (; at != end; ++at) {
    if (*at == '\n' || (*at == '\r' && (at + 1 == end || at[1] != '\n'))) ++lines;
    if (*at != '"') continue;
    if (at + 1 == end || at[1] != '"') break;
    ++at;
  }
  return at;
}

}  // namespace

std::string_view Field::unescape(std::string& scratch) const {
  scratch.clear();
  for (std::size_t i = 0; i < raw.size(); i += raw[i] == '"' ? 2 : 1) scratch += raw[i];
  return scratch;
}

void Record::parse(std::string_view text, char separator) {
  fields.clear();
  lines = 0;
  fault = Fault::none;
  const char* at = text.data();
  const char* const end = at + text.size();
  const bool spaced = separator == ' ';
  const char padding = spaced ? '\t' : ' ', twin = spaced ? '\t' : separator;
  const auto ends_field = [=](char c) { return c == separator || c == twin || is_line_end(c); };
  while (true) {
    const char* first = skip_spaces(at, end, padding);
    const bool quoted = first != end && *first == '"';
    const char* last = nullptr;
    if (quoted) {
      last = closing_quote(++first, end, lines);
      at = last == end ? end : spaced ? last + 1 : skip_spaces(last + 1, end, padding);
      if (last == end) fault = Fault::open_quote;
      if (at != end && !ends_field(*at)) fault = Fault::text_after_quote;
    } else {
      for (at = first; at != end && !ends_field(*at);) ++at;
      last = at;
    }
    const auto size = static_cast<std::size_t>(last - first);
    if (size > kMaxFieldBytes && fault == Fault::none) fault = Fault::long_field;
    if (fields.size() == kMaxTableColumns) fault = Fault::too_many_fields;
    if (fault != Fault::none) break;
    Field& field = fields.emplace_back();
    field.raw = {first, size};
    field.kind = quoted ? Field::Kind::quoted : Field::Kind::plain;
    if (spaced) at = skip_spaces(at, end, padding);
    if (at == end || is_line_end(*at)) {
      at = skip_line_end(at, end);
      ++lines;
      break;
    }
    if (!spaced) ++at;
  }
  bytes = static_cast<std::size_t>(at - text.data());
}

bool Record::is_blank() const {
  return std::ranges::all_of(fields, [](const Field& field) { return trim_cell(field.raw).empty(); });
}

std::size_t first_line_bytes(std::string_view text) {
  const char* const end = text.data() + text.size();
  return static_cast<std::size_t>(skip_line_end(std::find_if(text.data(), end, is_line_end), end) -
                                  text.data());
}

}  // namespace simrun::data
