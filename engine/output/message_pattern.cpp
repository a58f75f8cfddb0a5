#include "output/message_pattern.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <stdexcept>

#include "core/text.hpp"

namespace simrun::output {
namespace {

template <class Kind>
const Kind& value_as(const Particular& particular) {
  const Kind* const value = std::get_if<Kind>(&particular.value);
  if (value == nullptr) throw std::out_of_range(particular.name + " is of another kind");
  return *value;
}

std::size_t count_in(const Particular& particular) {
  const auto* const list = std::get_if<std::vector<std::string>>(&particular.value);
  return list != nullptr ? list->size() : static_cast<std::size_t>(value_as<double>(particular));
}

std::string particular_text(const Particular& particular, std::string_view style) {
  if (const std::size_t bar = style.find('|'); bar != std::string_view::npos)
    return std::string(count_in(particular) == 1 ? style.substr(0, bar) : style.substr(bar + 1));
  if (style.starts_with('#')) return counted(count_in(particular), style.substr(1));
  if (style == "trials") return name_trials(value_as<std::vector<std::string>>(particular));
  if (style == "q") return quote(value_as<std::string>(particular));
  if (const auto* const text = std::get_if<std::string>(&particular.value)) return *text;
  return fmt::format(fmt::runtime("{:" + std::string(style) + "}"), value_as<double>(particular));
}

}  // namespace

std::string fill_pattern(std::string_view pattern, std::span<const Particular> particulars) {
  std::string text;
  for (std::size_t at = 0; at < pattern.size(); ++at) {
    const char next = at + 1 < pattern.size() ? pattern[at + 1] : ' ';
    if (pattern[at] != '{' || next < 'a' || next > 'z') {
      text += pattern[at];
      continue;
    }
    const std::string_view field = pattern.substr(at + 1, pattern.find('}', at) - at - 1);
    const std::string_view name = field.substr(0, field.find(':'));
    const auto particular = std::ranges::find(particulars, name, &Particular::name);
    if (particular == particulars.end()) throw std::out_of_range("no particular " + std::string(name));
    text += particular_text(*particular, field.substr(std::min(name.size() + 1, field.size())));
    at += field.size() + 1;
  }
  return text;
}

}  // namespace simrun::output
