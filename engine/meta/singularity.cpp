#include "meta/singularity.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace simrun::meta {
namespace {

using simd::NormalPair;

// A variance or a squared difference of standardised effects that counts as zero. Searches and grids
// resolve nothing finer.
constexpr double kNil = 1e-8;

struct Direction {
  double alpha;
  double beta;

  double position(const NormalPair& trial) const { return alpha * trial.alpha + beta * trial.beta; }
  double variance(const NormalPair& trial) const {
    return square(alpha) * trial.var_alpha + 2 * alpha * beta * trial.cov + square(beta) * trial.var_beta;
  }
  bool is_axis() const { return square(alpha * beta) < kNil; }
};

Direction across(double alpha, double beta) {
  const double length = std::hypot(alpha, beta);
  return {-beta / length, alpha / length};
}

// A trial that fixes the mean in one direction when D is zero.
struct Constraint {
  Direction direction;
  const NormalPair* trial;
};

bool is_exact(const NormalPair& trial) { return trial.var_alpha + trial.var_beta < kNil; }

std::vector<Constraint> constraints_of(const std::vector<NormalPair>& trials) {
  std::vector<Constraint> constraints;
  for (const NormalPair& trial : trials) {
    if (is_exact(trial)) {
      constraints.insert(constraints.end(), {{{1, 0}, &trial}, {{0, 1}, &trial}});
      continue;
    }
    const Direction least = trial.var_alpha > trial.var_beta ? across(trial.var_alpha, trial.cov)
                                                             : across(trial.cov, trial.var_beta);
    if (least.variance(trial) < kNil) constraints.push_back({least, &trial});
  }
  return constraints;
}

// How many trials repeat the first that is exact in this direction; 0 if any contradicts it.
std::size_t repeats_along(const std::vector<NormalPair>& trials, const Direction& direction) {
  const NormalPair* first = nullptr;
  std::size_t repeats = 0;
  for (const NormalPair& trial : trials) {
    if (direction.variance(trial) >= kNil) continue;
    if (first == nullptr) {
      first = &trial;
    } else if (square(direction.position(trial) - direction.position(*first)) < kNil) {
      ++repeats;
    } else {
      return 0;
    }
  }
  return repeats;
}

// How many constraints beyond two are met by one mean; 0 if any is not.
std::size_t repeats_at_a_point(const std::vector<Constraint>& constraints) {
  Covariance squares;
  double alpha = 0;
  double beta = 0;
  for (const auto& [direction, trial] : constraints) {
    squares = squares + outer_product(direction.alpha, direction.beta);
    alpha += direction.alpha * direction.position(*trial);
    beta += direction.beta * direction.position(*trial);
  }
  if (!(squares.determinant() > kNil)) return 0;
  const Covariance inverse = squares.inverse();
  const NormalPair mean{inverse.var_alpha * alpha + inverse.cov * beta,
                        inverse.cov * alpha + inverse.var_beta * beta, 0, 0, 0};
  const auto met = [&](const Constraint& one) {
    return square(one.direction.position(*one.trial) - one.direction.position(mean)) < kNil;
  };
  return std::ranges::all_of(constraints, met) ? constraints.size() - 2 : 0;
}

// Those of the constraints, and the one across the line through the exact trials.
std::vector<Direction> suspect_directions(const std::vector<Constraint>& constraints) {
  std::vector<Direction> directions;
  const NormalPair* first_exact = nullptr;
  double gap_alpha = 0;
  double gap_beta = 0;
  for (const auto& [direction, trial] : constraints) {
    const auto same = [&, &one = direction](const Direction& other) {
      return square(one.alpha * other.beta - one.beta * other.alpha) < kNil;
    };
    if (std::ranges::none_of(directions, same)) directions.push_back(direction);
    if (!is_exact(*trial)) continue;
    if (first_exact == nullptr) first_exact = trial;
    const double alpha = trial->alpha - first_exact->alpha;
    const double beta = trial->beta - first_exact->beta;
    if (std::hypot(alpha, beta) <= std::hypot(gap_alpha, gap_beta)) continue;
    gap_alpha = alpha;
    gap_beta = beta;
  }
  if (gap_alpha != 0 || gap_beta != 0) directions.push_back(across(gap_alpha, gap_beta));
  return directions;
}

}  // namespace

// Each repeat multiplies the likelihood by the reciprocal of a small standard deviation. Under priors that
// are flat near zero, that has no integral after one repeat along an axis, two at a point, or three along
// another line.
Singularity singularity_of(const StandardTrials& data) {
  if (!data.usable()) return Singularity::improper;
  const std::vector<Constraint> constraints = constraints_of(data.trials);
  Singularity worst = Singularity::none;
  const auto note = [&](std::size_t repeats, std::size_t too_many) {
    if (repeats > 0)
      worst = std::max(worst, repeats < too_many ? Singularity::unbounded : Singularity::improper);
  };
  note(repeats_at_a_point(constraints), 2);
  for (const Direction& direction : suspect_directions(constraints))
    note(repeats_along(data.trials, direction), direction.is_axis() ? 1 : 3);
  return worst;
}

}  // namespace simrun::meta
