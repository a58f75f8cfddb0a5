#include "data/assumed_correlations.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "data/meaning/words.hpp"

namespace simrun::data {
namespace {

// Logarithms of hazard ratios may come as plain numbers, which only the column's name tells apart.
bool is_of_hazards(const EffectColumn& effect, const EffectColumn& other) {
  if (effect.contrast != effects::Contrast::difference) return effects::of_hazards(effect.contrast);
  const bool logged = mentions(effect.column, {"log", "ln", "hr", "loghr", "lnhr", "lhr"}) ||
                      (!other.notation.is_logged() && effects::of_hazards(other.contrast) &&
                       !mentions(effect.column, {"diff", "difference", "rmst", "months", "gain"}));
  return logged && effects::of_hazards(ratio_named_by(effect.column));
}

}  // namespace

// Two effects of one kind on related outcomes err together; for
// others not even the sign is known, as with a response rate and a hazard of death.
std::vector<double> plausible_correlations(const EstimatesRead& read, bool same_scale) {
  // A column that is just called alpha is taken to be of beta's kind if it rises with beta.
  const bool alpha_of_hazards =
      is_of_hazards(read.alpha, read.beta) ||
      (read.alpha.column == "alpha" && read.alpha.notation.form == EffectForm::plain &&
       effects_rise_together(read));
  if (same_scale || (alpha_of_hazards && is_of_hazards(read.beta, read.alpha)))
    return {0.5, 0, 0.25, 0.75, 0.9};
  return {0, -0.9, -0.45, 0.45, 0.9};
}

std::string assumption_note(const std::vector<double>& assumed, bool stated, std::size_t lacking,
                            std::size_t trials) {
  const std::string which =
      lacking == trials ? "the trials" : fmt::format("{} of the {} trials", lacking, trials);
  if (assumed.size() == 1)
    return fmt::format("A within-trial correlation of {} is assumed for {}.", assumed.front(), which);
  const auto [least, most] = std::ranges::minmax(assumed);
  return fmt::format(
      "The within-trial correlation of {} is {}, so {} values from {} to {} are tried. The verdict, the "
      "predictions and the threshold effect allow for them all; other results assume {}.{}",
      which, stated ? "uncertain" : "not given", assumed.size(), least, most, assumed.front(),
      stated ? "" : " Set \"correlation\" to narrow the range.");
}

}  // namespace simrun::data
