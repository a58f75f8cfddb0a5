#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "core/error.hpp"
#include "core/names.hpp"
#include "core/numbers.hpp"
#include "text/json.hpp"

namespace simrun {

inline constexpr std::size_t kMaxConfigBytes = std::size_t{1} << 20U;

// A place in a config. Whatever is wrong there is an InputError that starts
// "study.json:12: design.trials[2]: ". Nodes are cheap to copy and keep their document alive.
class ConfigNode {
 public:
  // In UTF-8 or UTF-16, with or without a byte-order mark.
  static ConfigNode load(const std::filesystem::path& file, std::size_t max_bytes = kMaxConfigBytes);
  // Messages call the text `origin`, and its relative paths start from `folder`.
  static ConfigNode parse(std::string_view utf8, const std::string& origin,
                          const std::filesystem::path& folder = {});

  const Json& json() const { return *value_; }
  bool is(Json::Kind kind) const { return value_->kind() == kind; }
  // Its key in the object that holds it.
  const std::string& key() const { return key_; }

  // Objects. Call allow_keys first, so that a misspelt key is not reported as a missing one.
  // "$schema" is allowed at the top.
  void allow_keys(const std::vector<std::string>& valid) const;
  // Keys that are valid elsewhere, but mean nothing for `owner`, such as "a glm learner".
  void refuse_keys(const std::vector<std::string>& keys, std::string_view owner) const;
  bool has(std::string_view key) const { return find(key).has_value(); }
  std::optional<ConfigNode> find(std::string_view key) const;
  ConfigNode at(std::string_view key) const;
  std::vector<ConfigNode> members() const;

  // The items of a list; any other value counts as a list of one.
  std::vector<ConfigNode> items() const;

  bool boolean() const;
  double number(double min = -kInfinity, double max = kInfinity) const;
  double positive() const;
  // Takes 5e3 and 5000.0 as well as 5000.
  std::uint64_t integer(std::uint64_t min, std::uint64_t max) const;
  std::string text() const;                         // not empty
  std::string label() const;                        // any text, or a number as its shortest text
  std::vector<std::string> distinct_texts() const;  // of items(); at least one
  // The position of its text in `valid`, or "unknown KIND ...; did you mean ...".
  std::size_t choice(std::string_view kind, const std::vector<std::string>& valid) const;
  // The same for a table of core/names.hpp.
  template <typename Table>
  const auto& row(std::string_view kind, const Table& table) const {
    return table[choice(kind, names_of(table))];
  }
  // A relative path starts from the config's folder.
  std::filesystem::path path() const;

  // A member's value, or the fallback where the key is absent.
  bool boolean_or(std::string_view key, bool fallback) const;
  double number_or(std::string_view key, double fallback, double min = -kInfinity,
                   double max = kInfinity) const;
  std::uint64_t integer_or(std::string_view key, std::uint64_t fallback, std::uint64_t min,
                           std::uint64_t max) const;
  std::string text_or(std::string_view key, std::string_view fallback) const;

  // "study.json:12: design.trials[2]", for errors that are found later.
  std::string place() const;
  const std::string& origin() const;
  [[noreturn]] void fail(std::string_view problem) const;

  // Returns work(), and adds this place to an InputError that it throws.
  template <typename Work>
  auto blame(const Work& work) const {
    try {
      return work();
    } catch (const InputError& error) {
      fail(error.what());
    }
  }

 private:
  struct Document;

  explicit ConfigNode(std::shared_ptr<const Document> document);
  ConfigNode child(std::size_t position) const;
  void expect(Json::Kind kind, std::string_view wanted) const;

  std::shared_ptr<const Document> document_;
  const Json* value_;
  std::string key_;
  std::string key_path_;
};

// Refuses a name that outputs could not print: an empty or very long one, or one with control characters.
void check_name(const ConfigNode& place, const std::string& name);

// The members of an object, which are from 1 to `most` and have such names.
std::vector<ConfigNode> named_members(const ConfigNode& node, std::string_view kind, std::size_t most);

}  // namespace simrun
