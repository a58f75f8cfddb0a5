#include "learners/linear_evaluator.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <map>
#include <tuple>
#include <variant>

#include "core/error.hpp"
#include "core/text.hpp"
#include "simd/cubics.hpp"
#include "simd/elementwise.hpp"

namespace simrun::learners {
namespace {

using simd::kBlock;

// Where a block of values is found: the inputs come first, then the result of each step.
using Slot = std::size_t;

struct SplineStep {
  Slot x;
  std::tuple<simd::Cubics<float>, simd::Cubics<double>> cubics;
};
// The value of a known level, else NaN.
struct LevelStep {
  Slot x;
  std::vector<std::pair<double, double>> values;  // by code, ascending
};
struct ProductStep {
  Slot left;
  Slot right;
};
struct SumStep {
  double constant;
  std::vector<std::pair<double, Slot>> terms;
  Link link;
};
using Step = std::variant<formula::Program, SplineStep, LevelStep, ProductStep, SumStep>;

class Planner {
 public:
  Planner(std::span<const formula::Input> inputs, const InputPositions& positions, std::vector<Step>& steps)
      : inputs_(inputs), positions_(positions), steps_(steps) {}

  Slot add(Step step) {
    steps_.push_back(std::move(step));
    return inputs_.size() + steps_.size() - 1;
  }

  Slot model(const Model& model) {
    SumStep sum{model.predictor.intercept, {}, model.link};
    for (const formula::Product& product : model.predictor.products) {
      Slot slot = feature(product.features[0]);
      for (const formula::Feature& next : std::span(product.features).subspan(1)) {
        const Slot right = feature(next);
        slot = shared(fmt::format("product {} {}", slot, right), [&] { return ProductStep{slot, right}; });
      }
      sum.terms.emplace_back(product.coefficient, slot);
    }
    return add(std::move(sum));
  }

 private:
  // Candidates have many terms in common, which are computed once.
  template <class Make>
  Slot shared(const std::string& name, const Make& make) {
    const auto found = slots_.find(name);
    return found != slots_.end() ? found->second : slots_[name] = add(make());
  }

  Slot argument(const formula::Expression& expression) {
    const auto input = positions_.find(expression.text);
    if (expression.kind == formula::Expression::Kind::name && input != positions_.end()) return input->second;
    return shared("value " + deparse(expression), [&] { return formula::Program(expression, inputs_); });
  }

  Slot feature(const formula::Feature& feature) {
    const Slot x = argument(feature.argument);
    const std::span<const std::string> levels =
        x < inputs_.size() ? inputs_[x].levels : std::span<const std::string>();
    if (!feature.levels.empty()) return add(LevelStep{x, values_by_code(feature, levels)});
    if (!levels.empty()) {
      throw InputError(
          fmt::format("the index was fitted with numbers in the column {}, but here it holds text",
                      quote(inputs_[x].name)));
    }
    if (!feature.spline) return x;
    const formula::PiecewiseCubic& spline = *feature.spline;
    return add(SplineStep{x, {{spline.breaks, spline.pieces}, {spline.breaks, spline.pieces}}});
  }

  // For those of the feature's levels that this input can hold: the number that stands for each, and its
  // value.
  static std::vector<std::pair<double, double>> values_by_code(const formula::Feature& feature,
                                                               std::span<const std::string> levels) {
    std::map<std::string_view, double> codes;
    for (std::size_t i = 0; i < levels.size(); ++i) codes.emplace(levels[i], static_cast<double>(i));
    std::vector<std::pair<double, double>> values;
    for (std::size_t i = 0; i < feature.levels.size(); ++i) {
      const std::string& level = feature.levels[i];
      char* end = nullptr;
      const double number = levels.empty() && !level.empty() ? std::strtod(level.c_str(), &end) : kNaN;
      if (!std::isnan(number) && *end == '\0') values.emplace_back(number, feature.values[i]);
      if (codes.contains(level)) values.emplace_back(codes[level], feature.values[i]);
    }
    std::ranges::sort(values);
    return values;
  }

  std::span<const formula::Input> inputs_;
  const InputPositions& positions_;
  std::vector<Step>& steps_;
  std::map<std::string, Slot> slots_;
};

std::vector<Slot> slots_read(const Step& step) {
  if (const auto* spline = std::get_if<SplineStep>(&step)) return {spline->x};
  if (const auto* level = std::get_if<LevelStep>(&step)) return {level->x};
  if (const auto* product = std::get_if<ProductStep>(&step)) return {product->left, product->right};
  std::vector<Slot> slots;
  if (const auto* sum = std::get_if<SumStep>(&step)) {
    for (const auto& term : sum->terms) slots.push_back(term.second);
  }
  return slots;
}

// The block of memory for each step's result. Reusing blocks keeps the whole index in the first cache.
std::vector<std::size_t> assign_blocks(std::span<const Step> steps, std::size_t inputs) {
  std::vector<std::size_t> last_reader(inputs + steps.size());
  for (std::size_t i = 0; i < steps.size(); ++i) {
    for (const Slot slot : slots_read(steps[i])) last_reader[slot] = i;
  }
  std::vector<std::size_t> blocks(steps.size()), busy_until;
  for (std::size_t i = 0; i < steps.size(); ++i) {
    blocks[i] =
        std::ranges::find_if(busy_until, [i](std::size_t last) { return last < i; }) - busy_until.begin();
    if (blocks[i] == busy_until.size()) busy_until.emplace_back();
    busy_until[blocks[i]] = last_reader[inputs + i];
  }
  return blocks;
}

template <class Real>
void undo_link(Link link, std::span<Real> eta) {
  if (link == Link::logit) simd::apply(simd::Unary::expit, eta.data(), eta);
  if (link == Link::cloglog) {
    // Small risks would lose their digits in 1 - exp(-hazard).
    simd::apply(simd::Unary::exp, eta.data(), eta);
    for (Real& hazard : eta) hazard = -std::expm1(-hazard);
  }
}

// Carries out steps on one block. Each thread keeps one, so that a run allocates nothing.
template <class Real>
class Machine {
 public:
  void run(std::span<const Step> steps, std::span<const std::size_t> blocks,
           std::span<const Real* const> columns, std::span<Real> out) {
    if (blocks_.size() < steps.size()) blocks_.resize(steps.size());
    slots_.resize(columns.size() + steps.size());
    input_count_ = columns.size();
    for (std::size_t first = 0; first < out.size(); first += kBlock) {
      for (Slot slot = 0; slot < columns.size(); ++slot)
        slots_[slot] = columns[slot] ? columns[slot] + first : nullptr;
      for (std::size_t i = 0; i < steps.size(); ++i) {
        out_ = {i + 1 == steps.size() ? &out[first] : blocks_[blocks[i]].values,
                std::min(kBlock, out.size() - first)};
        std::visit(*this, steps[i]);
        slots_[columns.size() + i] = out_.data();
      }
    }
  }

  void operator()(const formula::Program& program) {
    program.run(std::span(slots_).first(input_count_), out_);
  }

  void operator()(const SplineStep& step) {
    simd::evaluate(std::get<simd::Cubics<Real>>(step.cubics), std::span(slots_[step.x], out_.size()),
                   out_.data());
  }

  void operator()(const LevelStep& step) {
    constexpr std::size_t kMostLevelsCompared = 32;
    std::fill(out_.begin(), out_.end(), static_cast<Real>(kNaN));
    if (step.values.size() > kMostLevelsCompared) return search_levels(step);
    const std::span<Real> matches(spare_.values, out_.size());
    for (const auto& [code, value] : step.values) {
      simd::apply(simd::Binary::equal, slots_[step.x], static_cast<Real>(code), matches);
      simd::select(matches.data(), static_cast<Real>(value), out_.data(), out_);
    }
  }

  void operator()(const ProductStep& step) {
    simd::apply(simd::Binary::multiply, slots_[step.left], slots_[step.right], out_);
  }

  void operator()(const SumStep& step) {
    if (terms_.size() < step.terms.size()) terms_.resize(step.terms.size());
    for (std::size_t i = 0; i < step.terms.size(); ++i) {
      terms_[i] = {static_cast<Real>(step.terms[i].first), slots_[step.terms[i].second]};
    }
    simd::linear_combination(static_cast<Real>(step.constant), std::span(terms_).first(step.terms.size()),
                             out_);
    undo_link(step.link, out_);
  }

 private:
  void search_levels(const LevelStep& step) {
    const auto code_of = [](const std::pair<double, double>& level) {
      return static_cast<Real>(level.first);
    };
    for (std::size_t i = 0; i < out_.size(); ++i) {
      const Real code = slots_[step.x][i];
      const auto found = std::ranges::lower_bound(step.values, code, {}, code_of);
      if (found != step.values.end() && code_of(*found) == code) out_[i] = static_cast<Real>(found->second);
    }
  }

  struct alignas(64) Block {
    Real values[kBlock + 16];  // the slack keeps blocks from sharing the cache's sets
  };

  std::vector<Block> blocks_;
  Block spare_;
  std::vector<const Real*> slots_;
  std::size_t input_count_ = 0;
  std::vector<simd::Scaled<Real>> terms_;
  std::span<Real> out_;
};

}  // namespace

void apply_inverse(Link link, std::span<double> eta) { undo_link(link, eta); }

struct LinearEvaluator::Plan {
  std::vector<Step> steps;  // the last gives the index
  std::vector<std::size_t> blocks;
};

LinearEvaluator::LinearEvaluator(std::span<const Model> models, std::span<const formula::Input> inputs,
                                 const InputPositions& positions) {
  auto plan = std::make_shared<Plan>();
  Planner planner(inputs, positions, plan->steps);
  SumStep mixture{0, {}, Link::identity};
  for (const Model& model : models) {
    if (model.weight != 0 && !model.own) mixture.terms.emplace_back(model.weight, planner.model(model));
  }
  if (mixture.terms.size() != 1 || mixture.terms[0].first != 1) planner.add(std::move(mixture));
  plan->blocks = assign_blocks(plan->steps, inputs.size());
  plan_ = std::move(plan);
}

void LinearEvaluator::run(std::span<const float* const> columns, std::span<float> out) const {
  thread_local Machine<float> machine;
  machine.run(plan_->steps, plan_->blocks, columns, out);
}

void LinearEvaluator::run(std::span<const double* const> columns, std::span<double> out) const {
  thread_local Machine<double> machine;
  machine.run(plan_->steps, plan_->blocks, columns, out);
}

}  // namespace simrun::learners
