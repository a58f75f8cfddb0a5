#include "learners/evaluator.hpp"

#include <algorithm>
#include <variant>

#include "core/text.hpp"
#include "learners/linear_evaluator.hpp"
#include "learners/predictor.hpp"
#include "simd/elementwise.hpp"

namespace simrun::learners {
namespace {

// A model with a Predictor of its own.
class OwnModel {
 public:
  OwnModel(const Model& model, std::span<const formula::Input> inputs, const InputPositions& positions)
      : predictor_(model.own), weight_(model.weight) {
    for (const formula::Product& product : model.inputs) {
      const auto column = positions.find(product.features.front().argument.text);
      if (column != positions.end() && is_just(product, inputs[column->second])) {
        sources_.emplace_back(column->second);
      } else {
        Model term;
        term.predictor.products = {product};
        sources_.emplace_back(LinearEvaluator({&term, 1}, inputs, positions));
      }
    }
  }

  // On at most a block of rows.
  template <class Real>
  void add_to(std::span<const Real* const> columns, std::span<Real> out) const {
    thread_local std::vector<Real> memory;
    thread_local std::vector<simd::Scaled<Real>> terms;
    thread_local std::vector<const Real*> values;
    memory.resize(std::max(memory.size(), (sources_.size() + 1) * simd::kBlock));
    values.clear();
    for (const auto& source : sources_) {
      if (const auto* column = std::get_if<std::size_t>(&source)) {
        values.push_back(columns[*column]);
      } else {
        const std::span<Real> block(&memory[(values.size() + 1) * simd::kBlock], out.size());
        std::get<LinearEvaluator>(source).run(columns, block);
        values.push_back(block.data());
      }
    }
    const std::span<Real> own(memory.data(), out.size());
    predictor_->run(values, own);
    simd::multiply_add(own.data(), static_cast<Real>(weight_), out.data(), out);
    // Zero times an input that is missing or infinite is NaN.
    terms.clear();
    for (const Real* value : values) terms.push_back({0, value});
    simd::linear_combination(Real{0}, std::span<const simd::Scaled<Real>>(terms), own);
    simd::apply(simd::Binary::add, own.data(), out.data(), out);
  }

 private:
  static bool is_just(const formula::Product& product, const formula::Input& input) {
    const formula::Feature& feature = product.features.front();
    return product.features.size() == 1 && product.coefficient == 1 && feature.levels.empty() &&
           !feature.spline && feature.argument.kind == formula::Expression::Kind::name &&
           input.levels.empty();
  }

  std::shared_ptr<const Predictor> predictor_;
  double weight_;
  std::vector<std::variant<std::size_t, LinearEvaluator>> sources_;  // a column, or a function of some
};

}  // namespace

struct Evaluator::Parts {
  LinearEvaluator linear;
  std::vector<OwnModel> others = {};

  template <class Real>
  void run(std::span<const Real* const> columns, std::span<Real> out) const {
    linear.run(columns, out);
    if (others.empty()) return;
    std::vector<const Real*> block(columns.size());
    for (std::size_t first = 0; first < out.size(); first += simd::kBlock) {
      for (std::size_t i = 0; i < columns.size(); ++i) block[i] = columns[i] ? columns[i] + first : nullptr;
      for (const OwnModel& model : others)
        model.add_to<Real>(block, out.subspan(first, std::min(simd::kBlock, out.size() - first)));
    }
  }
};

Evaluator::Evaluator(const FittedIndex& index, std::span<const formula::Input> inputs) {
  InputPositions positions;
  for (std::size_t i = 0; i < inputs.size(); ++i) positions.emplace(inputs[i].name, i);
  Parts parts{LinearEvaluator(index.models, inputs, positions)};
  for (const Model& model : index.models) {
    if (model.own && model.weight != 0) parts.others.emplace_back(model, inputs, positions);
  }
  parts_ = std::make_shared<const Parts>(std::move(parts));
}

void Evaluator::run(std::span<const float* const> columns, std::span<float> out) const {
  parts_->run(columns, out);
}

void Evaluator::run(std::span<const double* const> columns, std::span<double> out) const {
  parts_->run(columns, out);
}

std::vector<std::string> columns_read(const FittedIndex& index) {
  std::vector<std::string> names;
  for (const Model& model : index.models) {
    if (model.weight == 0) continue;
    append_new(names,
               model.own ? formula::LinearPredictor{0, model.inputs}.columns() : model.predictor.columns());
  }
  return names;
}

std::vector<double> predict(const FittedIndex& index, const Rows& rows) {
  std::vector<formula::Input> inputs;
  std::vector<const double*> columns;
  for (const std::string& name : columns_read(index)) {
    inputs.push_back({name, rows.table.at(name).levels});
    columns.push_back(rows[name].data());
  }
  std::vector<double> values(rows.count);
  Evaluator(index, inputs).run(columns, values);
  return values;
}

}  // namespace simrun::learners
