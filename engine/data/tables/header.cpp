#include "data/tables/header.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>

#include "core/error.hpp"
#include "core/text.hpp"
#include "data/tables/spelling.hpp"

namespace simrun::data {
namespace {

std::vector<std::size_t> positions_of(std::span<const std::string> names, const std::string& name) {
  std::vector<std::size_t> positions;
  for (std::size_t i = 0; i < names.size(); ++i) {
    if (names[i] == name) positions.push_back(i);
  }
  return positions;
}

std::string absent_column(const std::string& name, std::span<const std::string> names) {
  constexpr std::size_t kMostShown = 30;
  std::vector<std::string> shown;
  for (const std::string& present : names) {
    if (!present.empty() && shown.size() <= kMostShown) shown.push_back(quote(present));
  }
  if (shown.size() > kMostShown) shown.back() = "...";
  const bool plain = std::ranges::all_of(name, [](unsigned char c) { return c < 0x80; });
  return fmt::format("there is no column {}; did you mean {}? The columns are {}{}", quote(name),
                     quote(nearest(name, names)), join(shown, ", "),
                     plain ? "" : ". If these look garbled, set \"encoding\"");
}

}  // namespace

std::vector<ColumnMatch> match_columns(std::span<const std::string> names,
                                       std::span<const ColumnRequest> requests, const std::string& place) {
  std::vector<std::string> keys;
  keys.reserve(names.size());
  for (const std::string& name : names) keys.push_back(header_key(name));

  std::vector<ColumnMatch> matches;
  std::map<std::size_t, std::string> taken;
  for (const ColumnRequest& request : requests) {
    std::vector<std::size_t> found = positions_of(names, clean_text(request.name));
    if (found.empty()) found = positions_of(keys, header_key(request.name));
    if (found.empty() && request.optional) continue;
    if (request.kind == ColumnRequest::Kind::hint && (found.size() != 1 || taken.contains(found[0])))
      continue;
    if (found.empty()) throw InputError(fmt::format("{}: {}", place, absent_column(request.name, names)));
    if (found.size() > 1) {
      throw InputError(fmt::format("{}: columns {} ({}) and {} ({}) could both be {}; rename one", place,
                                   found[0] + 1, quote(names[found[0]]), found[1] + 1, quote(names[found[1]]),
                                   quote(request.name)));
    }
    const std::string& first_name = taken.emplace(found[0], request.name).first->second;
    if (first_name != request.name) {
      throw InputError(fmt::format("{}: the config calls column {} both {} and {}; use one spelling", place,
                                   quote(names[found[0]]), quote(first_name), quote(request.name)));
    }
    if (request.kind != ColumnRequest::Kind::unread) matches.push_back({&request, found[0]});
  }
  return matches;
}

}  // namespace simrun::data
