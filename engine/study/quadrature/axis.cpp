#include "study/quadrature/axis.hpp"

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <limits>

#include "core/numbers.hpp"
#include "simd/elementwise.hpp"

namespace simrun::quadrature {

Axis Axis::unread() { return {Kind::unread, {0}}; }

Axis Axis::binary() { return {Kind::binary, {0, 1}}; }

Axis Axis::normal(std::vector<double> means, double sd, double step, std::size_t refinements) {
  std::ranges::sort(means);
  if (sd <= 1e-9 * std::max(-means.front(), means.back())) return {Kind::atoms, std::move(means)};

  Axis axis(Kind::lattice, {});
  axis.sd_ = sd;
  axis.reach_ = std::min(5.5 + static_cast<double>(refinements), 8.5);
  const double spacing = std::ldexp(step * sd, -static_cast<int>(refinements));
  // Points are left out between means that are far apart.
  std::int64_t next = std::numeric_limits<std::int64_t>::min();
  for (const double mean : means) {
    next = std::max<std::int64_t>(next, std::llround((mean - axis.reach_ * sd) / spacing));
    // Users put kinks and jumps at round numbers, where they would fool the error estimate if they
    // fell halfway between two points.
    for (const std::int64_t last = std::llround((mean + axis.reach_ * sd) / spacing); next <= last; ++next) {
      axis.points_.push_back((static_cast<double>(next) + 1.0 / 3) * spacing);
    }
  }
  return axis;
}

std::vector<Weights> Axis::weights(std::span<const double> parameters, bool rough) const {
  std::vector<Weights> all;
  all.reserve(parameters.size());
  for (const double parameter : parameters) all.push_back(weights_at(parameter, rough));
  return all;
}

Weights Axis::weights_at(double parameter, bool rough) const {
  if (kind_ == Kind::unread) return {{0, 1}};
  if (kind_ == Kind::binary) return {{0, 1 - parameter}, {1, parameter}};

  const double reach = (rough ? reach_ - 0.5 : reach_) * sd_;
  auto point =
      static_cast<std::size_t>(std::ranges::lower_bound(points_, parameter - reach) - points_.begin());
  if (kind_ == Kind::atoms) return {{point, 1}};

  Weights terms;
  double total = 0;
  for (; point < points_.size() && points_[point] <= parameter + reach; ++point) {
    if (rough && point % 2 == 1) continue;
    terms.push_back({point, std::exp(-square((points_[point] - parameter) / sd_) / 2)});
    total += terms.back().weight;
  }
  for (Term& term : terms) term.weight /= total;
  return terms;
}

std::vector<double> contract(std::span<const double> array, std::size_t points,
                             const std::vector<Weights>& weights) {
  const std::size_t rest = array.size() / points;
  std::vector<double> result(rest * weights.size());
  std::vector<double> sums(rest);
  std::vector<simd::Scaled<double>> slices;
  for (std::size_t node = 0; node < weights.size(); ++node) {
    slices.clear();
    for (const Term& term : weights[node]) slices.push_back({term.weight, &array[term.point * rest]});
    simd::linear_combination(0.0, slices, sums);
    for (std::size_t i = 0; i < rest; ++i) result[i * weights.size() + node] = sums[i];
  }
  return result;
}

}  // namespace simrun::quadrature
