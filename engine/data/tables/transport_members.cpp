#include "data/tables/transport_members.hpp"

#include <fmt/format.h>

#include <vector>

#include "core/context.hpp"
#include "core/text.hpp"
#include "data/tables/spelling.hpp"

namespace simrun::data {
namespace {

constexpr std::size_t kCard = 80;

std::vector<std::uint64_t> member_starts(FileBytes& bytes) {
  constexpr std::size_t kCardsAtOnce = 16'384;
  std::vector<std::uint64_t> starts;
  for (std::uint64_t offset = 0; offset < bytes.size(); offset += kCardsAtOnce * kCard) {
    throw_if_interrupted();
    const std::string cards = bytes.read_at(offset, kCardsAtOnce * kCard);
    for (std::size_t at = 0; at < cards.size(); at += kCard) {
      if (std::string_view(cards).substr(at).starts_with("HEADER RECORD*******MEMB"))
        starts.push_back(offset + at);
    }
  }
  return starts;
}

// It is on the third card, and is longer in version 8.
std::string member_name(FileBytes& bytes, std::uint64_t start) {
  const bool is_long = bytes.read_at(start, kCard).find("MEMBV8") != std::string::npos;
  return clean_text(bytes.read_at(start + 2 * kCard + 8, is_long ? 32 : 8));
}

}  // namespace

std::optional<std::string> chosen_member(FileBytes& bytes, FileTable& out) {
  std::vector<std::uint64_t> starts = member_starts(bytes);
  if (starts.size() < 2) return std::nullopt;
  std::vector<std::string> names;
  names.reserve(starts.size());
  for (const std::uint64_t start : starts) names.push_back(member_name(bytes, start));
  starts.push_back(bytes.size());
  for (std::size_t i = 0; out.format.sheet && i < names.size(); ++i) {
    if (label_key(*out.format.sheet) != label_key(names[i]) && *out.format.sheet != std::to_string(i + 1))
      continue;
    out.file += ", data set " + quote(names[i]);
    return bytes.read_at(0, starts.front()) + bytes.read_at(starts[i], starts[i + 1] - starts[i]);
  }
  if (out.format.sheet)
    throw InputError(out.file + ": " + unknown_name("data set", *out.format.sheet, names));
  throw InputError(
      fmt::format("{} holds {} data sets, the first two being {} and {}; name one under \"sheet\"", out.file,
                  names.size(), quote(names[0]), quote(names[1])));
}

}  // namespace simrun::data
