// The summary for people to read.
#pragma once

#include <cstddef>
#include <optional>
#include <ostream>
#include <string>
#include <utility>

#include "output/summary.hpp"
#include "text/text_table.hpp"

namespace simrun::output {

inline constexpr const char* kDoubtNote =
    "A Monte Carlo error with a ? rests on a few extreme replicates, and may be several times too small. "
    "More "
    "replicates can cure that; where they do not, read the median or the coverage instead.";

struct TableStyle {
  Markup markup = Markup::plain;
  std::optional<int> digits = {};  // decimals; by default four, or more where the error needs them
};

// The conclusion, unless only some measures are chosen, and then the tables.
void write_summary_tables(const Summary& summary, TableStyle style, std::ostream& out);

// The conclusion, a few measures, and the failures by cause.
void write_short_summary(const Summary& summary, TableStyle style, std::ostream& out);

// A table for each estimand and measure, with "method", "index" or a factor of the design across the columns.
void write_spread_tables(const Summary& summary, const std::string& across, TableStyle style,
                         std::ostream& out);

// What those share.

// The value, and its Monte Carlo error in parentheses; "NA" and nothing where it is undefined.
std::pair<std::string, std::string> statistic_parts(const study::Statistic& statistic,
                                                    std::optional<int> digits);
bool varies_among_shown(const Summary& summary, std::size_t factor);
void write_summary_heading(const Summary& summary, Markup markup, std::ostream& out);

}  // namespace simrun::output
