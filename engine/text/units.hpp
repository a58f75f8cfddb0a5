#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace simrun {

// "0.4 s", "42 s", "3 min 20 s", "5 h 12 min", "14 days"
std::string duration_text(double seconds);
// "52 kB", "1.3 GB"
std::string bytes_text(double bytes);

// Seconds from "90", "90s", "45m", "1.5h", "2d", "MM:SS" or "H:MM:SS". None unless it is such a positive
// time.
std::optional<double> parse_duration(std::string_view text);

}  // namespace simrun
