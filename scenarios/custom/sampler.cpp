#include "scenarios/custom/sampler.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>
#include <vector>

#include "core/error.hpp"
#include "core/text.hpp"
#include "random/points.hpp"
#include "scenarios/built_in.hpp"
#include "scenarios/custom/overflow.hpp"
#include "simd/bounds.hpp"

namespace simrun::scenarios::custom {
namespace {

constexpr double kSmallestArm = 2;
constexpr double kLargestTrial = 1e7;

struct alignas(64) ValueBlock {
  std::array<float, simd::kBlock> values{};

  std::span<float> first(std::size_t count) { return std::span(values).first(count); }
};

[[noreturn]] void fail_on_value(const Variable& variable, std::size_t position, std::string_view what,
                                double value, std::string_view rule) {
  const std::string shown = std::isnan(value) ? "undefined (NaN)" : fmt::format("{:.7g}", value);
  throw InputError(fmt::format(
      "{}, at character {}: {} came out as {}, but must be {}; change the statement or its parameters",
      variable.place, position + 1, what, shown, rule));
}

void check_argument(const Variable& variable, const Argument& argument, double value) {
  if (!argument.domain.holds(value)) {
    fail_on_value(variable, argument.position, argument.name, value, argument.domain.description);
  }
}

void check_result(const Variable& variable, double value) {
  if (!variable.domain.holds(value)) {
    const std::size_t position = variable.distribution != nullptr ? 0 : variable.arguments[0].position;
    fail_on_value(variable, position, variable.name, value, variable.domain.description);
  }
}

void check_order(const Variable& variable, double low, double high) {
  if (low > high) {
    const Argument& argument = variable.arguments[1];
    fail_on_value(variable, argument.position, argument.name, high,
                  fmt::format("at least the min, {:.7g}", low));
  }
}

// The first value outside the domain, or else one inside it.
float worst_value(simd::Operand<float> values, std::size_t count, const random::Domain& domain) {
  if (values.values == nullptr) return values.value;
  const std::size_t position = simd::first_outside({values.values, count}, domain.min, domain.max);
  if (position < count) return values.values[position];
  if (!domain.is_whole) return domain.min;
  alignas(64) std::array<float, simd::kBlock> block;
  const std::span<float> fraction = std::span(block).first(count);
  simd::apply(simd::Unary::floor, values.values, fraction);
  simd::apply(simd::Binary::subtract, values, fraction.data(), fraction);
  return values.values[std::min(simd::first_outside(fraction, 0, 0), count - 1)];
}

class StatementSampler final : public ModelSampler {
 public:
  StatementSampler(std::shared_ptr<const Model> model, View view, std::span<const std::string> wanted_columns)
      : model_(std::move(model)),
        view_(view),
        scalars_(model_->scalars),
        arrays_(model_->arrays),
        columns_(model_->columns.size()) {
    const ColumnSources& sources = view == View::observed ? model_->observed : model_->complete;
    std::vector<std::size_t> wanted;
    if (view == View::observed) wanted = {model_->size, model_->allocation};
    if (const auto& stated = model_->stated; stated && view == View::observed)
      wanted.insert(wanted.end(),
                    {stated->alpha, stated->beta, stated->se_alpha, stated->se_beta, stated->correlation});
    for (const std::string& column : wanted_columns) {
      if (!sources.contains(column)) throw InputError(unknown_name("column", column, model_->columns));
      wanted.push_back(sources.at(column));
    }
    const std::vector<bool> needed = model_->needed_for(wanted);
    plan_steps(needed);
    if (view == View::complete) plan_average(needed, wanted);
    for (std::size_t i = 0; i < columns_.size(); ++i) {
      if (std::ranges::find(wanted_columns, model_->columns[i]) == wanted_columns.end()) continue;
      const Variable& variable = model_->variables[sources.at(model_->columns[i])];
      if (!variable.varies) uniform_columns_.push_back({variable.slot});
      columns_[i] = variable.varies ? arrays_[variable.slot] : uniform_columns_.back().block.values.data();
    }
  }

  void seed(random::Source source) override {
    points_ = source.participants;
    averages_ = points_ != nullptr && averaged_draw_ != nullptr;
    for (TrialStep& step : trial_steps_) {
      if (step.variable->distribution != nullptr)
        step.stream = random::Stream(source.child(step.variable->stream));
    }
    for (BlockStep& step : block_steps_) {
      if (step.variable->distribution != nullptr)
        step.stream = random::BlockStream(source.child(step.variable->stream));
    }
  }

  study::ArmSizes next_trial(std::size_t trial_size) override {
    scalar(model_->trial_size) = static_cast<double>(trial_size);
    for (TrialStep& step : trial_steps_) {
      const Variable& variable = *step.variable;
      const double value = variable.distribution != nullptr ? draw_scalar(step) : compute_scalar(variable);
      scalars_[variable.slot] = &variable == &model_->variables[model_->size] ? std::nearbyint(value) : value;
    }
    arm_.reset();
    if (view_ == View::complete) return equal_arms(trial_size);
    return trial_size == 0 && !model_->sets_size ? study::ArmSizes() : arm_sizes();
  }

  effects::TrialEffect stated_effects() const override {
    const StatedEffects& stated = model_->stated.value();
    const auto value = [&](std::size_t variable) { return scalars_[model_->variables[variable].slot]; };
    const double se_alpha = value(stated.se_alpha), se_beta = value(stated.se_beta);
    return {value(stated.alpha), value(stated.beta), square(se_alpha), square(se_beta),
            value(stated.correlation) * se_alpha * se_beta};
  }

  std::span<const float* const> next_block(bool treated, std::size_t count) override {
    if (arm_ != treated) start_arm(treated);
    // Both arms get the same points, so what does not depend on the arm is drawn for only the first.
    bool is_in_step = points_ != nullptr;
    for (BlockStep& step : block_steps_) {
      is_in_step = is_in_step && step.start == points_->place();
      if (is_in_step && !step.variable->depends_on_arm) {
        points_->skip_to(step.end);
        continue;
      }
      if (points_ != nullptr) step.start = points_->place();
      fill_block(step, count);
      if (points_ != nullptr) step.end = points_->place();
    }
    return columns_;
  }

  std::span<const double> scalars(bool treated) override {
    if (arm_ != treated) start_arm(treated);
    return scalars_;
  }

 private:
  struct TrialStep {
    const Variable* variable;
    random::Stream stream{random::Key(0)};
  };

  struct BlockStep {
    ValueBlock block;
    random::BlockStream stream;
    const Variable* variable;
    random::ParticipantPoints::Place start = {}, end = {};  // of the points that gave the block
  };

  // A column with one value throughout an arm, such as Z.
  struct UniformColumn {
    std::size_t slot;
    ValueBlock block = {};
  };

  Known known() const { return {*model_, arrays_, scalars_}; }
  double& scalar(std::size_t variable) { return scalars_[model_->variables[variable].slot]; }

  void plan_steps(const std::vector<bool>& needed) {
    // Pointers into these stay valid.
    block_steps_.reserve(model_->arrays);
    uniform_columns_.reserve(columns_.size());
    for (std::size_t i = 0; i < needed.size(); ++i) {
      const Variable& variable = model_->variables[i];
      if (!needed[i] || variable.level == Variable::Level::given) continue;
      if (variable.level == Variable::Level::trial) {
        trial_steps_.push_back({&variable});
      } else if (!variable.varies) {
        arm_steps_.push_back(&variable);
      } else {
        block_steps_.push_back({{}, random::BlockStream(), &variable});
        arrays_[variable.slot] = block_steps_.back().block.values.data();
      }
    }
  }

  // The outcome's draw can give way to its expectation if nothing else that is needed reads it.
  void plan_average(const std::vector<bool>& needed, std::span<const std::size_t> wanted) {
    const auto [draw, column, horizon] = model_->outcome;
    const random::Distribution* distribution = model_->variables[draw].distribution;
    if (!needed[column] || distribution == nullptr) return;
    if (horizon ? distribution->up_to == nullptr || *horizon <= 0 : distribution->mean == nullptr) return;
    if (draw != column && std::ranges::count(wanted, draw) > 0) return;
    for (std::size_t i = 0; i < needed.size(); ++i) {
      if (needed[i] && i != column && std::ranges::count(model_->variables[i].reads, draw) > 0) return;
    }
    for (BlockStep& step : block_steps_) {
      if (step.variable == &model_->variables[draw]) averaged_draw_ = &step;
      if (step.variable == &model_->variables[column]) averaged_column_ = &step;
    }
  }

  void fill_block(BlockStep& step, std::size_t count) {
    if (averages_ && (&step == averaged_draw_ || &step == averaged_column_)) {
      if (&step == averaged_draw_) average_block(count);
      return;
    }
    const Variable& variable = *step.variable;
    const std::span<float> out = step.block.first(count);
    bool is_checked = variable.domain.min != kAnyNumber.min;
    if (variable.distribution != nullptr) {
      const auto [a, b] = block_parameters(variable, out);
      variable.distribution->fill(step.stream, a, b, out);
    } else if (!compute_values(known(), variable, out)) {
      is_checked = !variable.may_be_missing;
    }
    if (is_checked) check_result(variable, worst_value(out.data(), count, variable.domain));
  }

  double compute_scalar(const Variable& variable) const {
    const double value = scalar_value(variable, variable.arguments[0], scalars_);
    check_result(variable, value);
    return value;
  }

  double draw_scalar(TrialStep& step) const {
    const Variable& variable = *step.variable;
    std::array<double, 2> values{};
    for (std::size_t i = 0; i < variable.arguments.size(); ++i) {
      values[i] = scalar_value(variable, variable.arguments[i], scalars_);
      check_argument(variable, variable.arguments[i], values[i]);
    }
    if (variable.distribution->ordered) check_order(variable, values[0], values[1]);
    return variable.distribution->draw(step.stream, values[0], values[1]);
  }

  // `out` is scratch space.
  std::array<simd::Operand<float>, 2> block_parameters(const Variable& variable, std::span<float> out) {
    std::array<simd::Operand<float>, 2> values = {0.0F, 0.0F};
    for (std::size_t i = 0; i < variable.arguments.size(); ++i) {
      const Argument& argument = variable.arguments[i];
      values[i] = parameter_values(known(), variable, argument, parameter_blocks_[i].first(out.size()));
      check_argument(variable, argument, worst_value(values[i], out.size(), argument.domain));
    }
    if (variable.distribution->ordered) {
      simd::apply(simd::Binary::subtract, values[1], values[0], out);
      const std::size_t i = simd::first_outside(out, 0, kAnyNumber.max);
      const auto at = [&](simd::Operand<float> x) { return x.values != nullptr ? x.values[i] : x.value; };
      if (i < out.size()) check_order(variable, at(values[0]), at(values[1]));
    }
    return values;
  }

  void average_block(std::size_t count) {
    const Variable& draw = *averaged_draw_->variable;
    const std::span<float> out = averaged_column_->block.first(count);
    const auto [a, b] = block_parameters(draw, out);
    if (const std::optional<float> horizon = model_->outcome.horizon) {
      draw.distribution->up_to(*horizon, a, b, out);
    } else {
      draw.distribution->mean(a, b, out);
    }
    check_result(draw, worst_value(out.data(), count, draw.domain));
  }

  void start_arm(bool treated) {
    scalar(model_->treatment) = treated ? 1 : 0;
    for (const Variable* variable : arm_steps_) scalars_[variable->slot] = compute_scalar(*variable);
    for (UniformColumn& column : uniform_columns_) {
      simd::linear_combination(static_cast<float>(scalars_[column.slot]), {}, column.block.values);
    }
    arm_ = treated;
  }

  study::ArmSizes arm_sizes() {
    const double size = scalar(model_->size);
    const double share = scalar(model_->allocation);
    if (!(size >= 2 * kSmallestArm && size <= kLargestTrial)) {
      throw InputError(
          fmt::format("{}: n came out as {}, but must be from 4 to 10,000,000; bound it with min and max",
                      model_->variables[model_->size].place, size));
    }
    // The margin keeps 0.29 * 100 from rounding down to 28.
    const double treated = std::floor(size * share + 1e-6);
    if (!(treated >= kSmallestArm && size - treated >= kSmallestArm)) {
      const std::string& place = model_->variables[model_->allocation].place;
      throw InputError(
          fmt::format("{}: an allocation of {:.7g} leaves an arm of a trial of {} with fewer than 2; "
                      "it is the share treated, such as 2/3 for 2:1",
                      place.empty() ? "the parameter 'allocation'" : place, share, size));
    }
    return {static_cast<std::size_t>(treated), static_cast<std::size_t>(size - treated)};
  }

  std::array<ValueBlock, 2> parameter_blocks_;
  std::shared_ptr<const Model> model_;
  View view_;
  std::vector<double> scalars_;
  std::vector<const float*> arrays_;
  std::vector<const float*> columns_;
  std::vector<TrialStep> trial_steps_;
  std::vector<const Variable*> arm_steps_;
  std::vector<BlockStep> block_steps_;
  std::vector<UniformColumn> uniform_columns_;
  BlockStep* averaged_draw_ = nullptr;
  BlockStep* averaged_column_ = nullptr;
  random::ParticipantPoints* points_ = nullptr;
  bool averages_ = false;
  std::optional<bool> arm_;  // whether the scalars are now those of the treated
};

}  // namespace

std::unique_ptr<ModelSampler> make_sampler(std::shared_ptr<const Model> model, View view,
                                           std::span<const std::string> wanted_columns) {
  return std::make_unique<StatementSampler>(std::move(model), view, wanted_columns);
}

}  // namespace simrun::scenarios::custom
