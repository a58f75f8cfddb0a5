#include "text/config_node.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "core/text.hpp"
#include "text/text_file.hpp"

namespace simrun {
namespace {

std::string describe_value(const Json& json) {
  switch (json.kind()) {
    case Json::Kind::text:
      return "the text " + quote(json.text());
    case Json::Kind::array:
      return "a list";
    case Json::Kind::object:
      return "an object";
    default:
      return json.dump();
  }
}

// A key as it is, unless it could be misread in a message.
std::string path_step(const std::string& key) {
  std::string quoted = quote(key);
  const bool plain = !key.empty() && quoted.size() == key.size() + 2 && key.find_first_of(" .[") == key.npos;
  return plain ? key : quoted;
}

}  // namespace

struct ConfigNode::Document {
  Json root;
  std::string origin;
  std::filesystem::path folder = {};
};

ConfigNode::ConfigNode(std::shared_ptr<const Document> document)
    : document_(std::move(document)), value_(&document_->root) {}

ConfigNode ConfigNode::load(const std::filesystem::path& file, std::size_t max_bytes) {
  // A config that is piped in has no folder of its own.
  const std::filesystem::path folder = file.parent_path();
  const bool is_stream = folder == "/dev" || folder == "/dev/fd" || folder == "/proc/self/fd";
  return parse(read_text_file(file, max_bytes), file.string(), is_stream ? "" : folder);
}

ConfigNode ConfigNode::parse(std::string_view utf8, const std::string& origin,
                             const std::filesystem::path& folder) {
  return ConfigNode(std::make_shared<const Document>(Document{Json::parse(utf8, origin), origin, folder}));
}

ConfigNode ConfigNode::child(std::size_t position) const {
  ConfigNode node = *this;
  node.value_ = &value_->items()[position];
  if (is(Json::Kind::object)) {
    node.key_ = value_->keys()[position];
    node.key_path_ += (key_path_.empty() ? "" : ".") + path_step(node.key_);
  } else {
    node.key_path_ += fmt::format("[{}]", position);
  }
  return node;
}

std::string ConfigNode::place() const {
  return fmt::format("{}:{}{}{}", document_->origin, value_->line(), key_path_.empty() ? "" : ": ",
                     key_path_);
}

const std::string& ConfigNode::origin() const { return document_->origin; }

void ConfigNode::fail(std::string_view problem) const {
  throw InputError(fmt::format("{}: {}", place(), problem));
}

void ConfigNode::expect(Json::Kind kind, std::string_view wanted) const {
  if (!is(kind)) fail(fmt::format("must be {}, not {}", wanted, describe_value(*value_)));
}

void ConfigNode::allow_keys(const std::vector<std::string>& valid) const {
  for (const ConfigNode& member : members()) {
    if (key_path_.empty() && member.key() == "$schema") continue;
    if (std::find(valid.begin(), valid.end(), member.key()) == valid.end()) {
      member.fail(unknown_name("key", member.key(), valid));
    }
  }
}

void ConfigNode::refuse_keys(const std::vector<std::string>& keys, std::string_view owner) const {
  for (const std::string& key : keys) {
    if (const auto member = find(key)) member->fail(fmt::format("does not apply to {}; remove it", owner));
  }
}

std::optional<ConfigNode> ConfigNode::find(std::string_view key) const {
  expect(Json::Kind::object, "an object, {...}");
  const Json* found = value_->find(key);
  if (found == nullptr) return std::nullopt;
  return child(static_cast<std::size_t>(found - value_->items().data()));
}

ConfigNode ConfigNode::at(std::string_view key) const {
  std::optional<ConfigNode> found = find(key);
  if (!found) fail(fmt::format("the key {} is missing; add it", quote(key)));
  return std::move(*found);
}

std::vector<ConfigNode> ConfigNode::members() const {
  expect(Json::Kind::object, "an object, {...}");
  std::vector<ConfigNode> nodes;
  nodes.reserve(value_->items().size());
  for (std::size_t i = 0; i < value_->items().size(); ++i) nodes.push_back(child(i));
  return nodes;
}

std::vector<ConfigNode> ConfigNode::items() const {
  if (!is(Json::Kind::array)) return {*this};
  std::vector<ConfigNode> nodes;
  nodes.reserve(value_->items().size());
  for (std::size_t i = 0; i < value_->items().size(); ++i) nodes.push_back(child(i));
  return nodes;
}

bool ConfigNode::boolean() const {
  expect(Json::Kind::boolean, "true or false");
  return value_->boolean();
}

double ConfigNode::number(double min, double max) const {
  expect(Json::Kind::number, is(Json::Kind::text) ? "a number without quotes" : "a number");
  const double value = value_->number();
  if (value >= min && value <= max) return value + 0.0;  // -0 becomes 0
  std::string range = fmt::format("from {} to {}", min, max);
  if (max == kInfinity) range = fmt::format("at least {}", min);
  if (min == -kInfinity) range = fmt::format("at most {}", max);
  fail(fmt::format("must be {}, not {}", range, value));
}

double ConfigNode::positive() const {
  const double value = number();
  if (value <= 0) fail(fmt::format("must be above 0, not {}", value));
  return value;
}

std::uint64_t ConfigNode::integer(std::uint64_t min, std::uint64_t max) const {
  expect(Json::Kind::number, is(Json::Kind::text) ? "a whole number without quotes" : "a whole number");
  const std::optional<std::uint64_t> whole = value_->whole();
  if (!whole || *whole < min || *whole > max) {
    fail(fmt::format("must be a whole number from {} to {}, not {}", min, max, value_->dump()));
  }
  return *whole;
}

std::string ConfigNode::text() const {
  expect(Json::Kind::text, "text in double quotes");
  if (value_->text().empty()) fail("must not be empty");
  return label();
}

std::string ConfigNode::label() const {
  if (is(Json::Kind::number)) return value_->dump();
  expect(Json::Kind::text, "text or a number");
  if (value_->text().find('\0') != std::string::npos) fail("must not hold the character \\u0000");
  return value_->text();
}

std::vector<std::string> ConfigNode::distinct_texts() const {
  std::vector<std::string> texts;
  std::set<std::string> seen;
  for (const ConfigNode& item : items()) {
    texts.push_back(item.text());
    if (!seen.insert(texts.back()).second) item.fail(quote(texts.back()) + " is listed twice; remove one");
  }
  if (texts.empty()) fail("the list is empty; give at least one name");
  return texts;
}

std::size_t ConfigNode::choice(std::string_view kind, const std::vector<std::string>& valid) const {
  const std::string given = text();
  const auto found = std::find(valid.begin(), valid.end(), given);
  if (found == valid.end()) fail(unknown_name(kind, given, valid));
  return static_cast<std::size_t>(found - valid.begin());
}

std::filesystem::path ConfigNode::path() const { return document_->folder / text(); }

bool ConfigNode::boolean_or(std::string_view key, bool fallback) const {
  const auto node = find(key);
  return node ? node->boolean() : fallback;
}

double ConfigNode::number_or(std::string_view key, double fallback, double min, double max) const {
  const auto node = find(key);
  return node ? node->number(min, max) : fallback;
}

std::uint64_t ConfigNode::integer_or(std::string_view key, std::uint64_t fallback, std::uint64_t min,
                                     std::uint64_t max) const {
  const auto node = find(key);
  return node ? node->integer(min, max) : fallback;
}

std::string ConfigNode::text_or(std::string_view key, std::string_view fallback) const {
  const auto node = find(key);
  return node ? node->text() : std::string(fallback);
}

void check_name(const ConfigNode& place, const std::string& name) {
  constexpr std::size_t kLongestName = 200;
  const auto is_control = [](unsigned char byte) { return byte < 0x20 || byte == 0x7F; };
  if (name.empty() || name.size() > kLongestName || std::any_of(name.begin(), name.end(), is_control)) {
    place.fail(fmt::format("a name must be one line of 1 to {} bytes, not {}", kLongestName, quote(name)));
  }
}

std::vector<ConfigNode> named_members(const ConfigNode& node, std::string_view kind, std::size_t most) {
  std::vector<ConfigNode> members = node.members();
  if (members.empty() || members.size() > most) {
    node.fail(fmt::format("must name from 1 to {} {}, not {}", most, kind, members.size()));
  }
  for (const ConfigNode& member : members) check_name(member, member.key());
  return members;
}

}  // namespace simrun
