#include "text/json.hpp"

#include <algorithm>
#include <cmath>

namespace simrun {

Json::Json() = default;
Json::Json(bool value) : kind_(Kind::boolean), number_(value ? 1 : 0) {}

Json::Json(double value) {
  if (!std::isfinite(value)) return;
  kind_ = Kind::number;
  number_ = value;
  // Beyond 2^53 a double no longer says which whole number was meant.
  if (value >= 0 && value <= 0x1p53 && value == std::floor(value)) whole_ = static_cast<std::uint64_t>(value);
}

Json::Json(std::string value) : kind_(Kind::text), text_(std::move(value)) {}
Json::Json(std::string_view value) : Json(std::string(value)) {}
Json::Json(const char* value) : Json(std::string(value)) {}
Json::Json(const Json&) = default;
Json::Json(Json&&) noexcept = default;
Json& Json::operator=(const Json&) = default;
Json& Json::operator=(Json&&) noexcept = default;
Json::~Json() = default;

Json Json::array() {
  Json json;
  json.kind_ = Kind::array;
  return json;
}

Json Json::object(std::vector<std::pair<std::string, Json>> members) {
  Json json;
  json.kind_ = Kind::object;
  json.keys_.reserve(members.size());
  json.items_.reserve(members.size());
  for (std::pair<std::string, Json>& member : members) {
    json.keys_.push_back(std::move(member.first));
    json.items_.push_back(std::move(member.second));
  }
  return json;
}

Json& Json::push(Json item) {
  kind_ = Kind::array;
  items_.push_back(std::move(item));
  return *this;
}

Json& Json::set(std::string key, Json value) {
  kind_ = Kind::object;
  const auto found = std::find(keys_.begin(), keys_.end(), key);
  if (found == keys_.end()) {
    keys_.push_back(std::move(key));
    items_.push_back(std::move(value));
  } else {
    items_[found - keys_.begin()] = std::move(value);
  }
  return *this;
}

const Json* Json::find(std::string_view key) const {
  const auto found = std::find(keys_.begin(), keys_.end(), key);
  return found == keys_.end() ? nullptr : &items_[found - keys_.begin()];
}

bool Json::operator==(const Json& other) const {
  if (kind_ != other.kind_ || items_.size() != other.items_.size()) return false;
  if (keys_ == other.keys_) {
    const bool same_number = whole_ && other.whole_ ? whole_ == other.whole_ : number_ == other.number_;
    return same_number && text_ == other.text_ && items_ == other.items_;
  }
  for (std::size_t i = 0; i < keys_.size(); ++i) {
    const Json* counterpart = other.find(keys_[i]);
    if (counterpart == nullptr || *counterpart != items_[i]) return false;
  }
  return true;
}

}  // namespace simrun
