#include "study/quasi/scramble_sums.hpp"

#include <algorithm>
#include <cmath>

#include "core/context.hpp"
#include "learners/cholesky.hpp"
#include "learners/tile_buffer.hpp"

namespace simrun::study::quasi {
namespace {

// The quadratic has the first so many coordinates, and the products of fewer.
constexpr std::size_t kQuadraticCoordinates = 16;
constexpr std::size_t kCrossedCoordinates = 8;
// What the kernels' approximations can move rho by.
constexpr double kKernelError = 2e-6;

void quadratic_terms(std::span<const random::TrialPoint::Scores> scores, std::vector<double>& terms) {
  terms.assign(1, 1);
  for (std::size_t i = 0; i < scores.size(); ++i) {
    terms.insert(terms.end(), scores[i].begin(), scores[i].end());
    for (std::size_t j = 0; i < kCrossedCoordinates && j < i; ++j)
      terms.push_back(scores[i][0] * scores[j][0]);
  }
}

// Means of 1, alpha, beta, alpha^2, beta^2 and alpha beta, with nothing from trials that were not kept.
struct RawMoments {
  using Values = Eigen::Matrix<double, 6, 1>;

  double mean(int effect) const { return values[1 + effect] / values[0]; }
  double variance(int effect) const { return values[3 + effect] / values[0] - square(mean(effect)); }
  double rho() const {
    if (!(variance(0) > 0 && variance(1) > 0)) return kNaN;
    return (values[5] / values[0] - mean(0) * mean(1)) / std::sqrt(variance(0) * variance(1));
  }

  Values values = Values::Zero();
};

RawMoments controlled_moments(const ScrambleSums& own, const ScrambleSums& all) {
  const Eigen::Index terms = own.gram.rows() - 2;
  const Eigen::MatrixXd others = all.gram - own.gram;
  const learners::Cholesky factor(others.topLeftCorner(terms, terms));
  // The constant, and the quadratics for alpha and beta.
  Eigen::MatrixXd fitted = Eigen::MatrixXd::Identity(terms, 3);
  for (const int k : {0, 1}) fitted.col(1 + k) = factor.solve(others.row(terms + k).head(terms).transpose());

  const Eigen::MatrixXd gram = Eigen::MatrixXd(own.gram.selfadjointView<Eigen::Lower>()) / own.count;
  const Eigen::MatrixXd excess = gram.topLeftCorner(terms, terms) - Eigen::MatrixXd::Identity(terms, terms);
  const Eigen::Matrix3d error = fitted.transpose().lazyProduct(excess.lazyProduct(fitted).eval());
  const Eigen::Vector3d noise = own.noise / own.count;
  const Eigen::Index a = terms, b = terms + 1;
  RawMoments moments;
  moments.values << own.kept / own.count - error(0, 0), gram(a, 0) - error(1, 0), gram(b, 0) - error(2, 0),
      gram(a, a) - error(1, 1) - noise[0], gram(b, b) - error(2, 2) - noise[1],
      gram(b, a) - error(2, 1) - noise[2];
  return moments;
}

// The jackknife's standard error, widened so that errors divided by it have a variance of 1.
template <class Statistic>
double error_over_scrambles(std::span<const RawMoments> each, const RawMoments& total, const Statistic& of) {
  const auto count = static_cast<double>(each.size());
  double squares = 0;
  for (const RawMoments& one : each) squares += square(of(RawMoments{total.values - one.values}) - of(total));
  return std::sqrt(squares * (count - 1) / count * (count - 1) / (count - 3));
}

// The error that the participants' points alone give rho. Every trial informs it, not only every scramble.
double participants_error(const ScrambleSums& all, std::span<const ScrambleSums> scrambles,
                          const RawMoments& moments) {
  const double rho = moments.rho(), sd_alpha = std::sqrt(moments.variance(0)),
               sd_beta = std::sqrt(moments.variance(1));
  double squares = 0, count = 0;
  for (const ScrambleSums& scramble : scrambles) {
    for (const auto& [weight, effects] : scramble.first_trials) {
      const double a = (effects.alpha.value - moments.mean(0)) / sd_alpha,
                   b = (effects.beta.value - moments.mean(1)) / sd_beta;
      squares += square(weight * (effects.alpha.noise / sd_alpha * (b - rho * a) +
                                  effects.beta.noise / sd_beta * (a - rho * b)));
      ++count;
    }
  }
  return std::sqrt(squares / count / all.count);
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
    }
    for (std::size_t j = 0; j < columns; ++j) tile.column(j)[i] = row[j];
  }
  sums.gram = Eigen::MatrixXd::Zero(columns, columns);
  simd::add_gram(tile, weights.data(), sums.gram.data());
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
}

Assessment assess(std::span<const ScrambleSums> scrambles, effects::Contrasts contrasts) {
  ScrambleSums all;
  for (const ScrambleSums& scramble : scrambles) all.add(scramble);
  const double lost = std::max(0.0, 1 - all.kept / all.gram(0, 0));
  if (lost > 0.5) return {.bias = kInfinity};

  std::vector<RawMoments> each;
  RawMoments total;
  for (const ScrambleSums& scramble : scrambles)
    total.values += each.emplace_back(controlled_moments(scramble, all)).values;

  Assessment found;
  bool varies = true;
  // Trials are lost where their effects are most extreme.
  found.bias = 8 * lost;
  double rounding_error = kKernelError;
  for (const int k : {0, 1}) {
    const double variance = total.variance(k), rounding = all.rounding_squares[k] / all.kept;
    const double doubt =
        error_over_scrambles(each, total, [k](const RawMoments& moments) { return moments.variance(k); });
    if (lost < 1e-3 && variance + 4 * doubt <= 4 * rounding) return {.truth = {}};
    if (!(variance > 4 * doubt)) {
      varies = false;
      if (all.noise[k] / all.kept > variance) found.participants_error = kInfinity;
    }
    rounding_error += rounding / std::abs(variance);
    // What the halves leave of a logarithm's bias: with Poisson counts, under half of this.
    if (is_ratio(k == 0 ? contrasts.index : contrasts.outcome))
      found.bias += 0.1 * all.noise_fourth[k] / all.kept / std::abs(variance);
  }
  if (!varies) return found;

  found.participants_error = participants_error(all, scrambles, total);
  const double sampling =
      std::max(found.participants_error,
               error_over_scrambles(each, total, [](const RawMoments& moments) { return moments.rho(); }));
  found.truth = {std::clamp(total.rho(), -1.0, 1.0), std::hypot(sampling, found.bias, rounding_error)};
  return found;
}

}  // namespace simrun::study::quasi
