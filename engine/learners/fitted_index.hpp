// A fitted index as data, which needs no training rows and can be saved.
#pragma once

#include <array>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "core/findings.hpp"
#include "core/names.hpp"
#include "core/numbers.hpp"
#include "formula/predictor.hpp"

namespace simrun::learners {

// cloglog is 1 - exp(-exp(eta)): a Cox model's risk, with the log baseline hazard as intercept.
enum class Link { identity, logit, cloglog };

inline constexpr auto kLinks = std::to_array<Named<Link>>(
    {{Link::identity, "identity"}, {Link::logit, "logit"}, {Link::cloglog, "cloglog"}});
static_assert(lists_all(kLinks, Link::cloglog));

class Predictor;

struct Model {
  std::string name;  // of a SuperLearner's candidate
  double weight = 1;
  double cv_risk = kNaN;

  // It predicts by a link of a linear predictor, unless it has its `own` function of some `inputs`.
  Link link = Link::identity;
  formula::LinearPredictor predictor;
  std::shared_ptr<const Predictor> own;
  std::vector<formula::Product> inputs;

  // By R's names, NaN where aliased. The basis coefficients of s() terms are left out.
  std::vector<std::pair<std::string, double>> coefficients;
  // The effective degrees of freedom of each s() term.
  std::vector<std::pair<std::string, double>> smooth_df;
  // Settings that the fit chose or was given, such as an elastic net's penalty.
  std::vector<std::pair<std::string, double>> settings;
};

// The surrogate index g: the weighted sum of its models' predictions.
struct FittedIndex {
  std::vector<Model> models;  // one, or a SuperLearner's library in order
  // Troubles that still left a fit, each once: "separation", "not_converged".
  std::vector<Cause> causes;
};

// The index that is just a numeric column.
FittedIndex column_index(const std::string& column);

}  // namespace simrun::learners
