#pragma once

#include <filesystem>
#include <string>
#include <variant>

#include "analysis/plan.hpp"
#include "data/estimates.hpp"
#include "data/load_trials.hpp"

namespace simrun::data {

// An analysis config, checked as far as it can be without its data.
struct AnalysisSpec {
  std::string title;
  analysis::Plan plan;
  std::variant<DataSpec, EstimatesSpec> source;
  std::vector<std::string> new_trials;  // each one's effect on the surrogate, as a paper prints it
};

// A config and the file that it names, read and checked.
struct AnalysisInput {
  std::string title;
  std::filesystem::path file;
  analysis::Plan plan;
  std::variant<LoadedTrials, LoadedEstimates> loaded;

  const FileAccount& account() const {
    return std::visit([](const FileAccount& any) -> const FileAccount& { return any; }, loaded);
  }
  const LoadedTrials* participants() const { return std::get_if<LoadedTrials>(&loaded); }
  const LoadedEstimates* estimates() const { return std::get_if<LoadedEstimates>(&loaded); }
};

// Throws an InputError that names the place and the remedy.
AnalysisInput load_input(const AnalysisSpec& spec);

}  // namespace simrun::data
