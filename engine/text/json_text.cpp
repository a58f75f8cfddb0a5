// JSON as text, in both directions.
#include <fmt/format.h>

#include <algorithm>
#include <iterator>
#include <nlohmann/json.hpp>
#include <unordered_set>

#include "core/error.hpp"
#include "core/text.hpp"
#include "text/json.hpp"

namespace simrun {
namespace {

// Lets the builder see how far the parser has read, which nlohmann's events do not tell.
struct WatchedCursor {
  using iterator_category = std::input_iterator_tag;
  using value_type = char;
  using difference_type = std::ptrdiff_t;
  using pointer = const char*;
  using reference = const char&;

  reference operator*() const { return *at; }
  WatchedCursor& operator++() {
    *last_read = at++;
    return *this;
  }
  bool operator==(const WatchedCursor& other) const { return at == other.at; }

  const char* at;
  const char** last_read;
};

// The parser's own words, without its error number, its position and its copy of the input.
std::string parser_complaint(const std::string& what) {
  const std::size_t dash = what.find(" - ");
  if (dash == std::string::npos) return "a number is too large";
  return what.substr(dash + 3, what.find("; last read") - dash - 3);
}

// The usual slips, from the text before the offending character and the text from it on.
std::string_view syntax_remedy(std::string_view before, std::string_view rest, std::string_view complaint) {
  const auto says = [&](std::string_view words) { return complaint.find(words) != std::string_view::npos; };
  const std::size_t previous = before.find_last_not_of(" \t\r\n");
  const bool after_comma = previous != std::string_view::npos && before[previous] == ',';
  if (says("end of input") && says("unexpected end")) return "Close every bracket and brace.";
  if (after_comma && (says("unexpected '}'") || says("unexpected ']'"))) return "Remove the last comma.";
  if (says("after backslash")) return "Write a backslash as \\\\, or use / in paths.";
  if (says("invalid string")) return "Close the text with a double quote on the same line.";
  if (rest.starts_with('#')) return "Start a comment with //.";
  if (rest.starts_with('\'') || rest.starts_with("\u201C")) return "Use straight double quotes.";
  if (says("invalid literal")) {
    return "Put text in double quotes; write true, false and numbers such as 0.5 without them.";
  }
  if (says("expected '}'") || says("expected ']'")) return "Look for a missing comma or bracket before it.";
  return "Correct the JSON there.";
}

}  // namespace

// Receives the parser's events.
class JsonBuilder {
 public:
  JsonBuilder(std::string_view text, std::string_view origin) : text_(text), origin_(origin) {}

  Json build() {
    // The parser would take it for the end of the input.
    if (const std::size_t zero = text_.find('\0'); zero != std::string_view::npos) {
      last_read_ = text_.data() + zero;
      fail("this is not JSON text: it holds a zero byte. Save it as UTF-8.");
    }
    if (text_.find_first_not_of(" \t\r\n") == std::string_view::npos) fail("the file is empty.");
    nlohmann::json::sax_parse(
        WatchedCursor{text_.data(), &last_read_}, WatchedCursor{text_.data() + text_.size(), &last_read_},
        this, nlohmann::json::input_format_t::json, /*strict=*/true, /*ignore_comments=*/true);
    return std::move(root_);
  }

  bool null() { return add({}); }
  bool boolean(bool value) { return add(value); }
  bool number_integer(std::int64_t value) { return add(value); }
  bool number_unsigned(std::uint64_t value) { return add(value); }
  bool number_float(double value, const std::string& /*source*/) { return add(value); }
  bool string(std::string& value) { return add(std::move(value)); }
  static bool binary(nlohmann::json::binary_t& /*value*/) { return false; }
  bool start_object(std::size_t /*size*/) { return open(Json::object()); }
  bool start_array(std::size_t /*size*/) { return open(Json::array()); }
  bool end_object() { return end_array(); }

  bool end_array() {
    Json finished = std::move(open_.back().value);
    open_.pop_back();
    return add(std::move(finished));
  }

  bool key(std::string& name) {
    if (!open_.back().keys.insert(name).second) {
      fail(fmt::format("duplicate key {}. Keep only one of them.", quote(name)));
    }
    open_.back().value.keys_.push_back(std::move(name));
    return true;
  }

  bool parse_error(std::size_t /*position*/, const std::string& /*token*/, const std::exception& error) {
    const std::string complaint = parser_complaint(error.what());
    const auto offset = static_cast<std::size_t>(last_read_ - text_.data());
    fail(fmt::format("syntax error: {}. {}", complaint,
                     syntax_remedy(text_.substr(0, offset), text_.substr(offset), complaint)));
  }

 private:
  struct Open {
    Json value;
    std::unordered_set<std::string> keys = {};
  };

  std::uint32_t line() {
    for (; counted_ < last_read_; ++counted_) {
      if (*counted_ == '\n' || (*counted_ == '\r' && counted_[1] != '\n')) ++line_;
    }
    return line_;
  }

  [[noreturn]] void fail(std::string_view problem) {
    throw InputError(fmt::format("{}:{}: {}", origin_, line(), problem));
  }

  bool open(Json container) {
    if (open_.size() == kMaxJsonDepth) {
      fail(fmt::format("lists and objects are nested more than {} deep, which is the limit.", kMaxJsonDepth));
    }
    container.line_ = line();
    open_.push_back({std::move(container)});
    return true;
  }

  bool add(Json value) {
    if (value.line_ == 0) value.line_ = line();
    if (open_.empty()) {
      root_ = std::move(value);
    } else {
      open_.back().value.items_.push_back(std::move(value));
    }
    return true;
  }

  std::string_view text_;
  std::string_view origin_;
  const char* last_read_ = text_.data();
  const char* counted_ = text_.data();
  std::uint32_t line_ = 1;
  std::vector<Open> open_;
  Json root_;
};

namespace {

constexpr std::size_t kLongestFlatList = 16;

std::string json_string(const std::string& text) {
  return nlohmann::json(text).dump(-1, ' ', false, nlohmann::json::error_handler_t::replace);
}

bool is_container(const Json& json) {
  return json.kind() == Json::Kind::array || json.kind() == Json::Kind::object;
}

bool fits_one_line(const Json& json) {
  const auto& items = json.items();
  const auto is_number = [](const Json& item) { return item.kind() <= Json::Kind::number; };
  if (json.kind() == Json::Kind::array && std::all_of(items.begin(), items.end(), is_number)) return true;
  return items.size() <= kLongestFlatList && std::none_of(items.begin(), items.end(), is_container);
}

void append_json(const Json& json, std::size_t indent, std::string& out) {
  switch (json.kind()) {
    case Json::Kind::null:
      out += "null";
      return;
    case Json::Kind::boolean:
      out += json.boolean() ? "true" : "false";
      return;
    case Json::Kind::number:
      if (const auto whole = json.whole()) {
        out += std::to_string(*whole);
      } else {
        out += exact_text(json.number());
      }
      return;
    case Json::Kind::text:
      out += json_string(json.text());
      return;
    case Json::Kind::array:
    case Json::Kind::object:
      break;
  }
  const bool object = json.kind() == Json::Kind::object;
  const bool flat = fits_one_line(json);
  out += object ? '{' : '[';
  for (std::size_t i = 0; i < json.items().size(); ++i) {
    if (i > 0) out += flat ? ", " : ",";
    if (!flat) out.append("\n").append(indent + 2, ' ');
    if (object) out.append(json_string(json.keys()[i])).append(": ");
    append_json(json.items()[i], indent + 2, out);
  }
  if (!flat) out.append("\n").append(indent, ' ');
  out += object ? '}' : ']';
}

}  // namespace

Json Json::parse(std::string_view utf8, std::string_view origin) { return JsonBuilder(utf8, origin).build(); }

std::string Json::dump(std::size_t indent) const {
  std::string out;
  append_json(*this, indent, out);
  return out;
}

}  // namespace simrun
