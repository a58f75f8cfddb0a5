#include "study/quasi/scramble_sums.hpp"

#include <algorithm>
#include <functional>

#include "core/context.hpp"
#include "learners/tile_buffer.hpp"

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

}  // namespace

ScrambleSums ScrambleSums::over(TrialIntegrator& integrator, std::uint32_t first, std::size_t count,
                                std::size_t coordinates) {
  coordinates = std::min(coordinates, kQuadraticCoordinates);
  std::vector<double> row;
  quadratic_terms(std::vector<random::TrialPoint::Scores>(coordinates), row);
  const std::size_t columns = row.size() + 2;
  const learners::TileBuffer<double> buffer(columns, count);
  const simd::Tile<double> tile = buffer.tile();
  std::vector<double> weights(count);

  ScrambleSums sums;
  sums.count = static_cast<double>(count);
  for (std::size_t i = 0; i < count; ++i) {
    throw_if_interrupted();
    const TrueEffects effects = integrator.integrate(first + i);
    random::TrialPoint& point = integrator.point();
    while (point.scores().size() < coordinates) point.uniform();
    const double weight = weights[i] = point.weight();
    quadratic_terms(point.scores().first(coordinates), row);
    row.resize(columns);
    if (effects.finite()) {
      const Eigen::Array2d noise(effects.alpha.noise, effects.beta.noise);
      row[columns - 2] = effects.alpha.value;
      row[columns - 1] = effects.beta.value;
      sums.kept += weight;
      sums.noise += weight * Eigen::Vector3d(square(noise[0]), square(noise[1]), noise.prod());
      sums.noise_fourth += weight * noise.square().square().matrix();
      sums.rounding_squares +=
          weight * Eigen::Vector2d(effects.alpha_rounding, effects.beta_rounding).cwiseAbs2();
      if (first < simd::kBlock) sums.first_trials.push_back({weight, effects});
      for (std::vector<Trial>& candidates : sums.extremes) candidates.push_back({weight, effects});
    }
    for (std::size_t j = 0; j < columns; ++j) tile.column(j)[i] = row[j];
  }
  sums.gram = Eigen::MatrixXd::Zero(columns, columns);
  simd::add_gram(tile, weights.data(), sums.gram.data());
  sums.keep_extremes();
  return sums;
}

void ScrambleSums::add(const ScrambleSums& later) {
  if (count == 0) gram = Eigen::MatrixXd::Zero(later.gram.rows(), later.gram.cols());
  count += later.count;
  kept += later.kept;
  gram += later.gram;
  noise += later.noise;
  noise_fourth += later.noise_fourth;
  rounding_squares += later.rounding_squares;
  first_trials.insert(first_trials.end(), later.first_trials.begin(), later.first_trials.end());
  for (const Effect effect : kEffects)
    extremes[effect].insert(extremes[effect].end(), later.extremes[effect].begin(),
                            later.extremes[effect].end());
  keep_extremes();
}

void ScrambleSums::keep_extremes() {
  for (const Effect effect : kEffects) {
    std::vector<Trial>& trials = extremes[effect];
    if (trials.size() <= kExtremes) continue;
    const auto spread = [effect, centre = mean(effect)](const Trial& trial) {
      return trial.spread(effect, centre);
    };
    std::ranges::nth_element(trials, trials.begin() + kExtremes, std::greater(), spread);
    trials.resize(kExtremes);
  }
}

}  // namespace simrun::study::quasi
