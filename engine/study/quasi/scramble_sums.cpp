#include "study/quasi/scramble_sums.hpp"

#include <algorithm>
#include <functional>

namespace simrun::study::quasi {

void ScrambleSums::keep(const Trial& trial, std::size_t number) {
  const double weight = trial.weight;
  const TrueEffects& effects = trial.effects;
  const Eigen::Array2d own_noise(effects.alpha.noise, effects.beta.noise);
  kept += weight;
  noise += weight * Eigen::Vector3d(square(own_noise[kAlpha]), square(own_noise[kBeta]), own_noise.prod());
  noise_fourth += weight * own_noise.square().square().matrix();
  rounding_squares += weight * Eigen::Vector2d(effects.alpha_rounding, effects.beta_rounding).cwiseAbs2();
  if (number < kFirstTrials) first_trials.push_back(trial);
  for (std::vector<Trial>& candidates : extremes) candidates.push_back(trial);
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
