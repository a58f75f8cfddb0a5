#include "study/quasi/batch.hpp"

#include <algorithm>

#include "core/context.hpp"

namespace simrun::study::quasi {
namespace {

// The quadratic has the first so many coordinates, and the products of fewer.
constexpr std::size_t kQuadraticCoordinates = 16;
constexpr std::size_t kCrossedCoordinates = 8;

void quadratic_terms(std::span<const random::TrialPoint::Scores> scores, std::vector<double>& terms) {
  terms.assign(1, 1);
  for (std::size_t i = 0; i < scores.size(); ++i) {
    terms.insert(terms.end(), scores[i].begin(), scores[i].end());
    for (std::size_t j = 0; i < kCrossedCoordinates && j < i; ++j)
      terms.push_back(scores[i][0] * scores[j][0]);
  }
}

std::size_t count_terms(std::size_t coordinates) {
  std::vector<double> terms;
  quadratic_terms(std::vector<random::TrialPoint::Scores>(coordinates), terms);
  return terms.size();
}

}  // namespace

Batch::Batch(TrialIntegrator& integrator, std::uint32_t first, std::size_t count, std::size_t coordinates,
             bool with_reference)
    : first_(first),
      coordinates_(std::min(coordinates, kQuadraticCoordinates)),
      rows_(count_terms(coordinates_) + kEffects.size(), count),
      weights_(count),
      of_index_(count),
      of_reference_(with_reference ? count : 0) {
  std::vector<double> terms;
  for (std::size_t i = 0; i < count; ++i) {
    throw_if_interrupted();
    of_index_[i] = integrator.integrate(first + i);
    if (with_reference && of_index_[i].finite()) {
      of_reference_[i] = integrator.of_reference();
      if (!of_reference_[i].finite()) of_index_[i] = {};
    }
    random::TrialPoint& point = integrator.point();
    // A statement that failed has left later coordinates untaken.
    while (point.scores().size() < coordinates_) point.uniform();
    weights_[i] = point.weight();
    quadratic_terms(point.scores().first(coordinates_), terms);
    for (std::size_t j = 0; j < terms.size(); ++j) rows_.tile().column(j)[i] = terms[j];
  }
}

ScrambleSums Batch::sums_of(const std::vector<TrueEffects>& effects) {
  const simd::Tile<double> rows = rows_.tile();
  const std::size_t terms = rows.columns - kEffects.size();
  ScrambleSums sums;
  sums.count = static_cast<double>(effects.size());
  for (std::size_t i = 0; i < effects.size(); ++i) {
    const bool is_kept = effects[i].finite();
    for (const Effect effect : kEffects)
      rows.column(terms + effect)[i] = is_kept ? effects[i][effect].value : 0;
    if (is_kept)
      sums.keep({weights_[i], effects[i], of_reference_.empty() ? Halved() : of_reference_[i].alpha},
                first_ + i);
  }
  sums.gram = Eigen::MatrixXd::Zero(rows.columns, rows.columns);
  simd::add_gram(rows, weights_.data(), sums.gram.data());
  return sums;
}

}  // namespace simrun::study::quasi
