#include "core/findings.hpp"

#include <algorithm>
#include <map>
#include <mutex>

namespace simrun {
namespace {

const FindingRow* row_of_later_release(std::string_view name) {
  static std::mutex mutex;
  static std::map<std::string, FindingRow> rows;
  const std::scoped_lock lock(mutex);
  const auto [entry, added] = rows.try_emplace(std::string(name));
  if (added) entry->second = {entry->first, entry->first};
  return &entry->second;
}

}  // namespace

Cause Cause::stored(std::string_view name) {
  Cause cause;
  if (name.empty()) return cause;
  const auto* const known = std::ranges::find(kFindings, name, &FindingRow::name);
  cause.row_ = known != kFindings.end() ? known : row_of_later_release(name);
  return cause;
}

void add_causes(std::vector<Cause>& causes, std::span<const Cause> more) {
  for (const Cause cause : more) {
    if (!cause.empty() && std::ranges::find(causes, cause) == causes.end()) causes.push_back(cause);
  }
}

}  // namespace simrun
