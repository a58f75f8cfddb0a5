#include "effects/contrast.hpp"

#include <cmath>
#include <stdexcept>

#include "core/numbers.hpp"

namespace simrun::effects {

OnScale on_scale(double mean, Contrast contrast) {
  constexpr OnScale kOffScale = {kNaN, kNaN};
  switch (contrast) {
    case Contrast::difference:
      return {mean, 1};
    case Contrast::log_ratio:
      return mean > 0 ? OnScale{std::log(mean), 1 / mean} : kOffScale;
    case Contrast::log_odds_ratio:
      return mean > 0 && mean < 1 ? OnScale{std::log(mean / (1 - mean)), 1 / (mean * (1 - mean))} : kOffScale;
    case Contrast::log_hazard_ratio:
      break;
  }
  throw std::logic_error("not a contrast of means");
}

}  // namespace simrun::effects
