// One of a trial's two effects, from the columns that a file of estimates has for it.
#pragma once

#include <fmt/format.h>

#include <optional>
#include <span>
#include <string>
#include <vector>

#include "core/text.hpp"
#include "data/printed_effect.hpp"
#include "data/tables/table_file.hpp"
#include "effects/contrast.hpp"
#include "effects/smoothed.hpp"

namespace simrun::data {

// A quantity that the file may hold in either of two forms, such as a variance or a standard error.
struct EitherColumn {
  std::string first;  // empty if the config names the other
  std::string second;

  void request(std::vector<ColumnRequest>& requests) const;
  const Column* find(const Table& table) const;  // null if it has neither
  bool is_second(const Table& table) const { return table.find(first) == nullptr; }
};

// A column for each arm.
struct ArmColumns {
  std::string treated;
  std::string control;
};

struct EffectSpec {
  std::string place;  // in the config
  EffectForm form = EffectForm::plain;
  std::string column = {};
  std::optional<effects::Contrast> contrast = {};  // if the config says
  EitherColumn spread = {};                        // of the plain form
  // The limits are in the cell of `column` if these are empty, and share a cell if they are equal.
  std::string lower = {};
  std::string upper = {};
  std::optional<double> level = {};
  std::string level_column = {};
  std::string se = {};
  std::string p = {};
  ArmColumns events = {};  // of the form `counts`
  ArmColumns totals = {};
  bool smoothed = false;

  void request(std::vector<ColumnRequest>& requests) const;
};

struct EffectColumn {
  std::string column;
  std::string spread_column;  // the one to blame for a missing variance
  EffectNotation notation;
  effects::Contrast contrast = effects::Contrast::difference;
  std::vector<double> values;  // ratios as their logarithms
  std::vector<double> variances;
  std::vector<Cause> lacks;                  // as in EffectEstimate
  std::vector<ReportedEffect> reported;      // empty for the forms `plain` and `counts`
  std::vector<effects::TrialEvents> counts;  // of the form `counts`
};

// What kind of ratio a column's name speaks of; a plain ratio if it does not say.
effects::Contrast ratio_named_by(const std::string& column);

// `labels` names each row's trial. Adds notes to `data`.
EffectColumn read_effect(const EffectSpec& spec, std::span<const std::string> labels, FileTable& data);

// Returns work(), and names the row in an InputError that it throws.
template <typename Work>
auto in_trial(const FileTable& data, std::span<const std::string> labels, std::size_t row,
              const std::string& column, const Work& work) {
  try {
    return work();
  } catch (const InputError& error) {
    throw InputError(
        fmt::format("{}: trial {} has {}", data.place(row, column), quote(labels[row]), error.what()));
  }
}

// A cell of a column that was requested as text; empty if it is missing.
std::string cell_text(const Column& column, std::size_t row);

}  // namespace simrun::data
