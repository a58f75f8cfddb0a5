#include "study/quadrature/arm_means.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>
#include <type_traits>

#include "simd/elementwise.hpp"

namespace simrun::quadrature {
namespace {

std::vector<formula::Input> grid_inputs(const Population& population) {
  std::vector<formula::Input> inputs = {{"S"}};
  for (const Covariate& covariate : population.covariates) inputs.push_back({covariate.name});
  inputs.push_back({study::kTreatment});
  return inputs;
}

// The control arm is treated as one more boost, of zero, after the others.
std::vector<double> axis_parameters(const TrialRule& trials, std::size_t axis) {
  if (axis > 0) return trials.covariates[axis - 1].nodes;
  std::vector<double> means = trials.boost.nodes;
  means.push_back(0);
  return means;
}

// An axis's values from grid position `first` on, each of them lasting for `stride` positions.
template <class Real>
void fill_axis(const std::vector<double>& points, std::size_t stride, std::size_t first,
               std::span<Real> out) {
  const std::size_t period = points.size() * stride;
  const std::size_t distinct = std::min(period, out.size());
  std::size_t point = first % period / stride;
  for (std::size_t i = 0, run = stride - first % stride; i < distinct; i += run, run = stride) {
    std::fill_n(&out[i], std::min(run, distinct - i), static_cast<Real>(points[point]));
    if (++point == points.size()) point = 0;
  }
  for (std::size_t i = distinct; i < out.size(); i *= 2) {
    std::copy_n(out.data(), std::min(i, out.size() - i), &out[i]);
  }
}

template <class Real>
std::vector<double> values_on_grid(const learners::Evaluator& index, const std::vector<Axis>& axes,
                                   Real arm) {
  constexpr std::size_t kChunk = 4 * simd::kBlock;
  std::vector<std::vector<Real>> blocks(axes.size() + 1, std::vector<Real>(kChunk, arm));
  std::vector<const Real*> columns;
  columns.reserve(blocks.size());
  for (const auto& block : blocks) columns.push_back(block.data());

  std::vector<double> values(grid_size(axes));
  for (std::size_t first = 0; first < values.size(); first += kChunk) {
    const auto out = std::span(values).subspan(first, std::min(kChunk, values.size() - first));
    std::size_t stride = values.size();
    for (std::size_t i = 0; i < axes.size(); ++i) {
      stride /= axes[i].points().size();
      fill_axis(axes[i].points(), stride, first, std::span(blocks[i]).first(out.size()));
    }
    if constexpr (std::is_same_v<Real, double>) {
      index.run(columns, out);
    } else {
      std::array<float, kChunk> singles;
      index.run(columns, std::span(singles).first(out.size()));
      simd::convert(singles.data(), out);
    }
  }
  return values;
}

ArmMeans split_arms(std::vector<double> means, const TrialRule& trials) {
  const std::size_t treated = means.size() / (trials.boost.size() + 1) * trials.boost.size();
  std::vector<double> control(means.begin() + static_cast<std::ptrdiff_t>(treated), means.end());
  means.resize(treated);
  return {std::move(means), std::move(control)};
}

// The first contraction is most of the work, so the approximations share what they can.
Approximations integrate_grid(std::vector<double> values, const std::vector<Axis>& axes,
                              const TrialRule& trials, const TrialRule& fewer_trials) {
  Approximations result;
  // A sample will do. Its spacing is a prime, so that it does not fall in step with an axis.
  constexpr std::size_t kSpacing = 7;
  for (std::size_t i = 0; i < values.size(); i += kSpacing) result.typical_size += std::abs(values[i]);
  result.typical_size /= static_cast<double>(ceil_div(values.size(), kSpacing));

  std::vector<double> fewer;
  std::vector<std::vector<double>> rough(axes.size());
  for (std::size_t i = 0; i < axes.size(); ++i) {
    const Axis& axis = axes[i];
    const std::size_t points = axis.points().size();
    const std::vector<double> parameters = axis_parameters(trials, i);
    const std::vector<Weights> weights = axis.weights(parameters);
    for (std::vector<double>& earlier : rough) {
      if (!earlier.empty()) earlier = contract(earlier, points, weights);
    }
    if (axis.approximate()) rough[i] = contract(values, points, axis.weights(parameters, true));
    fewer = contract(i == 0 ? values : fewer, points, axis.weights(axis_parameters(fewer_trials, i)));
    values = contract(values, points, weights);
  }
  result.best = split_arms(std::move(values), trials);
  result.fewer_trials = split_arms(std::move(fewer), fewer_trials);
  for (std::vector<double>& means : rough) result.rough.push_back(split_arms(std::move(means), trials));
  return result;
}

}  // namespace

IndexGrid::IndexGrid(const Population& population, const learners::FittedIndex& index)
    : population_(population),
      columns_read_(learners::columns_read(index)),
      evaluator_(index, grid_inputs(population)) {}

bool IndexGrid::reads(const std::string& column) const {
  return std::ranges::find(columns_read_, column) != columns_read_.end();
}

std::vector<Axis> IndexGrid::axes(const TrialRule& trials, const TrialRule& fewer_trials,
                                  const std::vector<std::size_t>& refinements) const {
  const auto normal = [&](std::size_t axis, double sd, double step) {
    std::vector<double> means = axis_parameters(trials, axis);
    for (const double mean : axis_parameters(fewer_trials, axis)) means.push_back(mean);
    return Axis::normal(std::move(means), sd, step, refinements[axis]);
  };
  std::vector<Axis> result = {reads("S") ? normal(0, population_.sd_surrogate, kFirstStep) : Axis::unread()};
  for (const Covariate& covariate : population_.covariates) {
    if (!reads(covariate.name)) {
      result.push_back(Axis::unread());
    } else if (covariate.kind == Covariate::Kind::binary) {
      result.push_back(Axis::binary());
    } else {
      result.push_back(normal(result.size(), 1, covariate.first_step));
    }
  }
  return result;
}

Approximations IndexGrid::arm_means(const std::vector<Axis>& axes, const TrialRule& trials,
                                    const TrialRule& fewer_trials, Precision precision) const {
  const auto with_treatment = [&](float z) {
    return integrate_grid(precision == Precision::single ? values_on_grid<float>(evaluator_, axes, z)
                                                         : values_on_grid<double>(evaluator_, axes, z),
                          axes, trials, fewer_trials);
  };
  Approximations result = with_treatment(1);
  if (reads(study::kTreatment)) {
    const Approximations untreated = with_treatment(0);
    result.best.control = untreated.best.control;
    result.fewer_trials.control = untreated.fewer_trials.control;
    for (std::size_t i = 0; i < axes.size(); ++i) result.rough[i].control = untreated.rough[i].control;
  }
  return result;
}

std::size_t grid_size(const std::vector<Axis>& axes) {
  std::size_t size = 1;
  for (const Axis& axis : axes) size *= axis.points().size();
  return size;
}

}  // namespace simrun::quadrature
