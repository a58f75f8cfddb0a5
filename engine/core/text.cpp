#include "core/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <tuple>
#include <unordered_set>
#include <vector>

namespace simrun {
namespace {

constexpr std::size_t kLongestQuote = 120;
constexpr std::size_t kMostListed = 30;

// Insertions, deletions, substitutions and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> older(b.size() + 1), previous(b.size() + 1), row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    older.swap(previous);
    previous.swap(row);
    row[0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      row[j] = std::min({previous[j] + 1, row[j - 1] + 1, previous[j - 1] + (a[i - 1] == b[j - 1] ? 0 : 1)});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        row[j] = std::min(row[j], older[j - 2] + 1);
      }
    }
  }
  return row.back();
}

bool continues_character(char byte) { return (static_cast<unsigned char>(byte) & 0xC0U) == 0x80U; }

}  // namespace

std::string quote(std::string_view text) {
  std::size_t kept = std::min(text.size(), kLongestQuote);
  while (kept > 0 && kept < text.size() && continues_character(text[kept])) --kept;
  std::string quoted = "'";
  for (const char c : text.substr(0, kept)) {
    const auto byte = static_cast<unsigned char>(c);
    quoted += byte < 0x20 || byte == 0x7F ? fmt::format("\\x{:02x}", byte) : std::string(1, c);
  }
  return quoted + (kept < text.size() ? "...'" : "'");
}

std::string join(std::span<const std::string> parts, std::string_view separator) {
  std::string joined;
  for (std::size_t i = 0; i < parts.size(); ++i) {
    if (i > 0) joined += separator;
    joined += parts[i];
  }
  return joined;
}

bool in_natural_order(std::string_view first, std::string_view second) {
  // Takes one character, or a run of digits without its leading zeros. Longer runs are larger numbers.
  const auto take = [](std::string_view& text) {
    const std::size_t digits = std::min(text.find_first_not_of("0123456789"), text.size());
    std::string_view part = text.substr(0, std::max<std::size_t>(digits, 1));
    text.remove_prefix(part.size());
    while (part.size() > 1 && part[0] == '0') part.remove_prefix(1);
    return std::tuple(static_cast<unsigned char>(digits > 0 ? '0' : part[0]), part.size(), part);
  };
  std::string_view a = first, b = second;
  while (!a.empty() && !b.empty()) {
    if (const auto left = take(a), right = take(b); left != right) return left < right;
  }
  return a.empty() && b.empty() ? first < second : a.empty();
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::string join_with_and(std::span<const std::string> parts) {
  if (parts.size() <= 1) return join(parts, "");
  return join(parts.first(parts.size() - 1), ", ") + " and " + parts.back();
}

std::string to_lower(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return lower;
}

std::string name_trials(std::span<const std::string> labels) {
  constexpr std::size_t kMostNamed = 6;
  std::vector<std::string> names;
  for (const std::string& label : labels.first(std::min(labels.size(), kMostNamed)))
    names.push_back(quote(label));
  if (labels.size() > kMostNamed) names.push_back(fmt::format("{} more", labels.size() - kMostNamed));
  return (names.size() <= 1 ? "trial " : "trials ") + join_with_and(names);
}

void append_new(std::vector<std::string>& names, std::span<const std::string> more) {
  names.reserve(names.size() + more.size());  // which keeps the views valid
  std::unordered_set<std::string_view> known(names.begin(), names.end());
  for (const std::string& name : more) {
    if (known.insert(name).second) names.push_back(name);
  }
}

std::string nearest(std::string_view name, std::span<const std::string> candidates) {
  const std::string wanted = to_lower(name.substr(0, kLongestQuote));
  std::string best;
  std::size_t best_distance = std::string::npos;
  for (const std::string& candidate : candidates) {
    const std::size_t distance = edit_distance(wanted, to_lower(candidate.substr(0, kLongestQuote)));
    if (distance < best_distance) {
      best = candidate;
      best_distance = distance;
    }
  }
  return best;
}

std::string unknown_name(std::string_view kind, std::string_view name, std::span<const std::string> valid) {
  std::string message = fmt::format("unknown {} {}", kind, quote(name));
  if (valid.empty()) return message;
  message += fmt::format("; did you mean {}?", quote(nearest(name, valid)));
  if (valid.size() > 1 && valid.size() <= kMostListed) message += " Valid: " + join(valid, ", ");
  return message;
}

std::string out_of_range(std::string_view name, std::uint64_t min, std::uint64_t max,
                         std::string_view given) {
  return fmt::format("{} must be a whole number from {} to {}, not {}", name, min, max, quote(given));
}

std::string exact_text(double value) {
  if (std::isnan(value)) return "NA";
  if (std::isinf(value)) return value > 0 ? "Inf" : "-Inf";
  return fmt::format("{}", value);
}

}  // namespace simrun
