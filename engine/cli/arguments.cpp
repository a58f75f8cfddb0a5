#include <fmt/format.h>

#include <charconv>

#include "cli/command.hpp"
#include "core/error.hpp"
#include "core/text.hpp"
#include "text/json.hpp"

namespace simrun::cli {
namespace {

template <typename Number>
std::optional<Number> read_whole_word(std::string_view word) {
  Number value{};
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  if (error != std::errc() || end != word.data() + word.size()) return std::nullopt;
  return value;
}

}  // namespace

void Arguments::add(const std::string& name, std::string value) { values_[name].push_back(std::move(value)); }

const std::vector<std::string>& Arguments::all(std::string_view name) const {
  static const std::vector<std::string> none;
  const auto found = values_.find(name);
  return found == values_.end() ? none : found->second;
}

std::string Arguments::text(std::string_view name, std::string_view fallback) const {
  return has(name) ? all(name).back() : std::string(fallback);
}

std::optional<std::filesystem::path> Arguments::path(std::string_view name) const {
  if (!has(name)) return std::nullopt;
  return text(name);
}

std::optional<std::uint64_t> Arguments::integer(std::string_view name, std::uint64_t min,
                                                std::uint64_t max) const {
  if (!has(name)) return std::nullopt;
  const std::string word = text(name);
  std::optional<std::uint64_t> value = read_whole_word<std::uint64_t>(word);
  if (!value) value = Json(read_whole_word<double>(word).value_or(-1)).whole();
  if (!value || *value < min || *value > max) throw InputError(out_of_range(name, min, max, word));
  return value;
}

std::vector<double> Arguments::numbers(std::string_view name, double min, double max) const {
  std::vector<double> values;
  for (const std::string& word : all(name)) {
    const std::optional<double> value = read_whole_word<double>(word);
    if (!value || !(*value >= min && *value <= max)) {
      throw InputError(fmt::format("{} must be a number from {} to {}, not {}", name, min, max, quote(word)));
    }
    values.push_back(*value);
  }
  return values;
}

std::optional<double> Arguments::number(std::string_view name, double min, double max) const {
  if (!has(name)) return std::nullopt;
  return numbers(name, min, max).back();
}

}  // namespace simrun::cli
