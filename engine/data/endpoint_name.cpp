#include "data/endpoint_name.hpp"

#include <algorithm>
#include <string_view>
#include <vector>

namespace simrun::data {
namespace {

std::vector<std::string> parts_of_name(std::string_view name) {
  std::vector<std::string> parts(1);
  for (const char c : name) {
    if (std::string_view(" \t\n_.,:;()[]").find(c) == std::string_view::npos) {
      parts.back() += c;
    } else {
      parts.emplace_back();
    }
  }
  std::erase(parts, "");
  return parts;
}

bool names_no_endpoint(const std::string& part) {
  constexpr std::string_view kWords =
      " alpha beta x y e n r yi hr or rr irr ve log ln loghr lnhr lhr logor lnor logrr lnrr hazard odds "
      "ratio "
      "efficacy effect est estimate diff difference events cases for on of in ci 90% 95% 95 95%ci % ";
  return kWords.find(' ' + to_lower(part) + ' ') != std::string_view::npos;
}

}  // namespace

std::string endpoint_name(const EffectSpec& effect) {
  const bool by_arm = effect.form == EffectForm::counts;
  std::vector<std::string> parts = parts_of_name(by_arm ? effect.events.treated : effect.column);
  if (by_arm) {
    const std::vector<std::string> control = parts_of_name(effect.events.control);
    std::erase_if(parts, [&](const std::string& part) { return std::ranges::count(control, part) == 0; });
  }
  // Only at the ends, so that "death or stroke" keeps its "or".
  while (!parts.empty() && names_no_endpoint(parts.back())) parts.pop_back();
  parts.erase(parts.begin(), std::ranges::find_if_not(parts, names_no_endpoint));
  return join(parts, " ");
}

}  // namespace simrun::data
