#include "text/units.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>

namespace simrun {

std::string duration_text(double seconds) {
  if (seconds < 0.0095) return fmt::format("{:.2g} ms", 1000 * seconds);
  if (seconds < 9.95) return fmt::format("{:.2g} s", seconds);
  const double whole = std::round(seconds);
  const double minutes = std::round(seconds / 60);
  if (whole < 120) return fmt::format("{:.0f} s", whole);
  if (whole < 3600) return fmt::format("{:.0f} min {:.0f} s", std::floor(whole / 60), std::fmod(whole, 60));
  if (minutes < 72 * 60)
    return fmt::format("{:.0f} h {:.0f} min", std::floor(minutes / 60), std::fmod(minutes, 60));
  return fmt::format("{:.0f} days", seconds / 86400);
}

std::string bytes_text(double bytes) {
  constexpr std::array<std::string_view, 5> kUnits = {"kB", "MB", "GB", "TB", "PB"};
  std::size_t unit = 0;
  for (bytes /= 1000; bytes >= 999.5 && unit + 1 < kUnits.size(); ++unit) bytes /= 1000;
  return fmt::format("{:.{}f} {}", bytes, bytes < 9.95 ? 1 : 0, kUnits[unit]);
}

std::optional<double> parse_duration(std::string_view text) {
  constexpr std::string_view kSuffixes = "smhd";
  constexpr std::array<double, 4> kSuffixSeconds = {1, 60, 3600, 86400};
  const auto colons = std::ranges::count(text, ':');
  if (text.empty() || colons > 2) return std::nullopt;

  double unit = 1;
  if (const std::size_t suffix = kSuffixes.find(text.back());
      colons == 0 && suffix != std::string_view::npos) {
    unit = kSuffixSeconds[suffix];
    text.remove_suffix(1);
  }
  double sum = 0;
  for (std::ptrdiff_t i = 0; i <= colons; ++i) {
    const std::string_view part = text.substr(0, text.find(':'));
    double value = 0;
    const auto [end, error] = std::from_chars(part.begin(), part.end(), value);
    if (error != std::errc() || end != part.end() || value < 0) return std::nullopt;
    sum = 60 * sum + value;
    text.remove_prefix(std::min(text.size(), part.size() + 1));
  }
  return sum > 0 && std::isfinite(sum) ? std::optional(sum * unit) : std::nullopt;
}

}  // namespace simrun
