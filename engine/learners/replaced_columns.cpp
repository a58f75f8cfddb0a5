#include "learners/replaced_columns.hpp"

#include "core/context.hpp"
#include "learners/evaluator.hpp"
#include "learners/linear_evaluator.hpp"
#include "learners/predictor.hpp"
#include "simd/elementwise.hpp"

namespace simrun::learners {
namespace {

using ByColumn = std::map<std::string, std::vector<double>>;

// The positions of the products that read each column.
std::map<std::string, std::vector<std::size_t>> readers_of(std::span<const formula::Product> products) {
  std::map<std::string, std::vector<std::size_t>> readers;
  for (std::size_t k = 0; k < products.size(); ++k) {
    for (const std::string& name : formula::LinearPredictor{0, {products[k]}}.columns())
      readers[name].push_back(k);
  }
  return readers;
}

struct Replacer {
  std::vector<double> values(formula::LinearPredictor terms, const std::string& replaced = {}) const {
    FittedIndex index;
    index.models.emplace_back().predictor = std::move(terms);
    if (replaced.empty()) return predict(index, rows);
    Table mixed;
    for (const std::string& name : columns_read(index))
      mixed.set((name == replaced ? others : rows).at(name));
    return predict(index, mixed);
  }

  ByColumn of_linear(const Model& model) const {
    const std::vector<double> eta = values(model.predictor);
    ByColumn varied;
    for (const auto& [name, positions] : readers_of(model.predictor.products)) {
      throw_if_interrupted();
      formula::LinearPredictor terms;
      for (const std::size_t k : positions) terms.products.push_back(model.predictor.products[k]);
      std::vector<double>& g = varied[name] = values(terms, name);
      simd::apply(simd::Binary::subtract, g.data(), values(terms).data(), g);
      simd::apply(simd::Binary::add, g.data(), eta.data(), g);
      apply_inverse(model.link, g);
    }
    return varied;
  }

  ByColumn of_own(const Model& model) const {
    std::vector<std::vector<double>> held;
    const auto input = [&](std::size_t k, const std::string& replaced = {}) -> const double* {
      return held.emplace_back(values({0, {model.inputs[k]}}, replaced)).data();
    };
    std::vector<const double*> inputs(model.inputs.size());
    for (std::size_t k = 0; k < inputs.size(); ++k) inputs[k] = input(k);
    ByColumn varied;
    std::vector<Variation> variations;
    for (const auto& [name, positions] : readers_of(model.inputs)) {
      Variation& variation =
          variations.emplace_back(Variation{{}, varied.emplace(name, rows.rows()).first->second.data()});
      for (const std::size_t k : positions) variation.inputs.push_back({k, input(k, name)});
    }
    model.own->vary(inputs, rows.rows(), variations);
    return varied;
  }

  const Table& rows;
  const Table& others;
};

}  // namespace

ByColumn predict_replacing_each(const FittedIndex& index, const Table& rows, const Table& others) {
  const Replacer replacer = {rows, others};
  ByColumn sums;
  for (const std::string& name : columns_read(index)) sums.emplace(name, rows.rows());
  for (const Model& model : index.models) {
    if (model.weight == 0) continue;
    FittedIndex alone = {{model}, {}};
    alone.models[0].weight = 1;
    const std::vector<double> unchanged = predict(alone, rows);
    const ByColumn varied = model.own ? replacer.of_own(model) : replacer.of_linear(model);
    for (auto& [name, sum] : sums) {
      const auto found = varied.find(name);
      simd::multiply_add((found == varied.end() ? unchanged : found->second).data(), model.weight, sum.data(),
                         sum);
    }
  }
  return sums;
}

}  // namespace simrun::learners
