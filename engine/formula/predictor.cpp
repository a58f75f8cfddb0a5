#include "formula/predictor.hpp"

#include <algorithm>
#include <iterator>

#include "core/text.hpp"

namespace simrun::formula {

double PiecewiseCubic::operator()(double x) const {
  const auto piece =
      static_cast<std::size_t>(std::upper_bound(breaks.begin(), breaks.end(), x) - breaks.begin());
  const double t = x - breaks[piece == 0 ? 0 : piece - 1];
  const std::array<double, 4>& c = pieces[piece];
  return c[0] + t * (c[1] + t * (c[2] + t * c[3]));
}

std::vector<std::string> LinearPredictor::columns() const {
  std::vector<std::string> all, names;
  for (const Product& product : products) {
    for (const Feature& feature : product.features)
      std::ranges::move(variables_of(feature.argument), std::back_inserter(all));
  }
  append_new(names, all);
  return names;
}

}  // namespace simrun::formula
