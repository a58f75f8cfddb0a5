#pragma once

#include <concepts>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace simrun {

inline constexpr std::size_t kMaxJsonDepth = 64;

// A JSON value whose objects keep their order. It spares most files the cost of compiling
// nlohmann/json.hpp. A number that is not finite becomes null.
class Json {
 public:
  enum class Kind { null, boolean, number, text, array, object };

  Json();
  Json(bool value);
  Json(double value);
  template <std::integral Integer>
  Json(Integer value) : Json(static_cast<double>(value)) {
    if (std::cmp_greater_equal(value, 0)) whole_ = static_cast<std::uint64_t>(value);
  }
  Json(std::string value);
  Json(std::string_view value);
  Json(const char* value);
  template <typename Item>
  Json(const std::vector<Item>& items) : Json(array()) {
    for (const Item& item : items) push(item);
  }
  Json(const Json&);
  Json(Json&&) noexcept;
  Json& operator=(const Json&);
  Json& operator=(Json&&) noexcept;
  ~Json();

  static Json array();
  // Json::object({{"name", name}, {"sizes", sizes}})
  static Json object(std::vector<std::pair<std::string, Json>> members = {});

  // Takes comments. An InputError, "ORIGIN:LINE: ...", refuses bad syntax, a duplicate key or deep nesting.
  static Json parse(std::string_view utf8, std::string_view origin);

  Json& push(Json item);
  // Adds the member, or replaces the one of that key. Returns this object.
  Json& set(std::string key, Json value);

  Kind kind() const { return kind_; }
  bool boolean() const { return number_ != 0; }
  double number() const { return number_; }
  // Exact up to 2^64 - 1, where the number is a whole one that is not negative.
  std::optional<std::uint64_t> whole() const { return whole_; }
  const std::string& text() const { return text_; }
  // An array's items, or an object's values in the order of keys().
  const std::vector<Json>& items() const { return items_; }
  const std::vector<std::string>& keys() const { return keys_; }
  const Json* find(std::string_view key) const;
  // Where it was parsed, from 1; else 0.
  std::size_t line() const { return line_; }

  // Indented, with short flat lists and objects on one line. Numbers read back exactly.
  std::string dump(std::size_t indent = 0) const;

  // The order of an object's keys does not count.
  bool operator==(const Json& other) const;

 private:
  friend class JsonBuilder;

  Kind kind_ = Kind::null;
  std::uint32_t line_ = 0;
  double number_ = 0;
  std::optional<std::uint64_t> whole_;
  std::string text_;
  std::vector<std::string> keys_;
  std::vector<Json> items_;
};

}  // namespace simrun
