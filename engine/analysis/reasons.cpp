#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/explanation.hpp"
#include "core/text.hpp"

namespace simrun::analysis {

Cause cause_of(const meta::Inference& interval) {
  const bool unbounded = std::isinf(interval.lower) || std::isinf(interval.upper);
  return interval.cause.empty() && unbounded ? Cause("unbounded") : interval.cause;
}

std::string reason_for(const LeftOut& left_out) {
  if (left_out.cause == "missing_value") return quote(left_out.column) + " is missing";
  if (left_out.cause == "missing_beta") {
    return quote(left_out.column) + " is missing (to predict the trial, list it in holdout)";
  }
  if (left_out.cause == "no_weight") {
    return quote(left_out.column) + " is missing or zero, so the row informs beta but not the index";
  }
  return left_out.cause.reason();
}

std::string name_trials(std::span<const std::string> labels) {
  constexpr std::size_t kMostNamed = 6;
  std::vector<std::string> names;
  for (const std::string& label : labels.first(std::min(labels.size(), kMostNamed)))
    names.push_back(quote(label));
  if (labels.size() > kMostNamed) names.push_back(fmt::format("{} more", labels.size() - kMostNamed));
  if (names.size() <= 1) return "trial " + join(names, "");
  return fmt::format("trials {} and {}", join(std::span(names).first(names.size() - 1), ", "), names.back());
}

}  // namespace simrun::analysis
