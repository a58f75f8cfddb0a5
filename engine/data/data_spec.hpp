#pragma once

#include <cstddef>
#include <filesystem>
#include <map>
#include <optional>
#include <set>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "analysis/trials.hpp"
#include "data/tables/table_file.hpp"
#include "formula/expression.hpp"

namespace simrun::data {

// How a marker's column holds its values.
enum class MarkerScale { linear, log10, log2, log };

struct FilterStep {
  formula::Expression keep;
};

struct DeriveStep {
  std::string column;
  formula::Expression value;
};

// "floor" or "ceiling".
struct LimitStep {
  std::string column;
  double limit = 0;  // in the assay's units, whatever the scale
  MarkerScale scale = MarkerScale::linear;
  std::vector<std::string> codes;                 // cells that mean "beyond the limit"
  std::optional<formula::Expression> also_where;  // rows known to be beyond it, measured or not
  bool upper = false;
};

struct DilutionsStep {
  std::string column;
};

struct TiterStep {
  std::string column;
  std::string into;
  MarkerScale scale = MarkerScale::linear;
  std::filesystem::path ratios;
  std::vector<std::pair<std::string, std::string>> shares;  // strain, and the column of its share
};

struct WidenStep {
  std::vector<std::string> values;       // columns that differ between a participant's rows
  std::string by;                        // the column that names each row's parameter
  std::vector<std::string> participant;  // the columns that together name one

  // AVAL for AVAL_OS; null for a name that this step does not make.
  const std::string* source_of(const std::string& name) const {
    const std::string* longest = nullptr;
    for (const std::string& value : values) {
      if (name.starts_with(value + '_') && (longest == nullptr || value.size() > longest->size()))
        longest = &value;
    }
    return longest;
  }
};

struct PrepareStep {
  std::string place;  // in the config
  std::variant<FilterStep, DeriveStep, LimitStep, DilutionsStep, TiterStep, WidenStep> action;
};

// Two columns: a titer, and the same adjusted to the circulating strains.
struct TiterPair {
  std::string raw;
  std::string adjusted;
};

// The control arm's risk in a trial that has no outcomes yet.
struct AssumedRisk {
  std::string place;  // in the config
  std::string trial;
  double risk = 0;
};

// The `data` object of an analysis config. `estimates` shares the keys that say how to read a file.
struct DataSpec {
  std::string place;  // in the config
  std::filesystem::path file;
  TableFormat format;
  std::vector<std::string> trial;                  // the columns that together name a trial
  std::map<std::string, std::string> trial_names;  // what to call a trial, by its label in the file
  std::string treatment;
  std::optional<std::string> control;
  analysis::Outcome outcome;
  std::set<std::string> censoring_codes;  // event columns in which 0 is the event, as in CDISC ADaM
  std::map<std::string, std::vector<std::string>> missing;
  std::vector<std::string> factors;  // columns of categories, even where these are digits
  std::vector<PrepareStep> prepare;
  std::vector<TiterPair> adjusted_titers;  // those that the file already has
  std::size_t min_arm_size = 2;
  std::vector<std::string> holdout;
  bool hold_out_all = false;  // under saved indices that replace the config's own
  std::vector<AssumedRisk> assumed_risks;
  std::vector<formula::Expression> formulas;  // what the analysis's formulas evaluate
};

}  // namespace simrun::data
