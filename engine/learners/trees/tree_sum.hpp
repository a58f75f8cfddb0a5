// What a forest and a boosted model both are once fitted: a function of the sum of some trees.
#pragma once

#include <memory>
#include <vector>

#include "learners/fitted_index.hpp"
#include "learners/predictor.hpp"
#include "learners/trees/cuts.hpp"
#include "learners/trees/tree.hpp"
#include "text/config_node.hpp"

namespace simrun::learners {

class TreeSum final : public Predictor {
 public:
  // The prediction is link(offset + scale * sum). The scale keeps the outcome's units out of the trees, which
  // are in single precision.
  struct Output {
    double offset = 0;
    double scale = 1;
    bool logistic = false;
  };

  TreeSum(std::string_view learner, std::vector<Cuts> cuts, std::vector<Tree> trees, Output output);
  static std::shared_ptr<const Predictor> load(std::string_view learner, const ConfigNode& node,
                                               std::size_t inputs);

  void run(std::span<const float* const> inputs, std::span<float> out) const override;
  void run(std::span<const double* const> inputs, std::span<double> out) const override;
  void vary(std::span<const double* const> inputs, std::size_t rows,
            std::span<const Variation> variations) const override;
  std::string_view learner() const override { return learner_; }
  Json save() const override;

 private:
  // The rows that pass each test, in memory that the thread keeps.
  template <class Real>
  simd::RowSet* test_rows(std::span<const Real* const> inputs, std::size_t rows) const;
  template <class Real>
  void sum_trees(const simd::RowSet* passing, std::span<Real> out) const;

  std::string_view learner_;
  std::vector<Cuts> cuts_;
  std::vector<Tree> trees_;
  Output output_;
  std::vector<std::size_t> tested_inputs_;
};

}  // namespace simrun::learners
