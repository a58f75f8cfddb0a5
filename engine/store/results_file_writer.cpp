#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>
#include <set>

#include "analysis/predictions.hpp"
#include "core/context.hpp"
#include "core/text.hpp"
#include "store/collection.hpp"
#include "store/hdf5.hpp"
#include "store/results_file.hpp"
#include "study/answers.hpp"

namespace simrun::store {
namespace {

// What must be known of the replicates before their tables can be created.
struct TableSizes {
  std::size_t replicates = 0;
  std::size_t trials = 0;
  std::size_t candidates = 0;  // of one replicate
  std::size_t longest_index = 0;
  std::size_t longest_method = 0;
  std::size_t longest_estimand = 0;
  std::size_t longest_candidate = 0;
  std::size_t longest_status = 0;
  std::size_t longest_cause = 0;
};

void widen(std::size_t& longest, std::string_view text) { longest = std::max(longest, text.size()); }

TableSizes measure_tables(const Collection& collection) {
  const study::Study& study = collection.study();
  TableSizes sizes;
  for (const std::string& method : study.pipeline.inference.methods) widen(sizes.longest_method, method);
  for (const study::Estimand* estimand : study.estimands) widen(sizes.longest_estimand, estimand->name);
  for (const analysis::IndexSpec& index : study.pipeline.indices) {
    widen(sizes.longest_index, index.name);
    sizes.candidates += candidate_count(index);
    if (!index.learner()) continue;
    for (const auto& candidate : index.learner()->library) widen(sizes.longest_candidate, candidate.name);
  }
  collection.for_all(Detail::without_trials, [&](const study::Replicate& replicate) {
    throw_if_interrupted();
    ++sizes.replicates;
    sizes.trials += study.cells[replicate.cell].trials;
    for (const study::IndexRecord& record : replicate.indices) {
      for (const meta::Inference& given : record.estimates) {
        widen(sizes.longest_status, status_text(record.causes, given.cause));
        widen(sizes.longest_cause, given.cause.name());
      }
    }
  });
  return sizes;
}

class ReplicateTables {
 public:
  ReplicateTables(const hdf5::File& file, const study::Study& study, const TableSizes& sizes)
      : study_(study),
        replicates_(file, "replicates",
                    keyed(sizes, {hdf5::numbers("truth"), hdf5::numbers("truth_mcse"),
                                  hdf5::texts("status", sizes.longest_status)}),
                    sizes.replicates * study.pipeline.indices.size()),
        moments_(file, "moments", keyed(sizes, moment_fields()), replicates_.rows()),
        estimates_(file, "estimates",
                   keyed(sizes, {hdf5::texts("method", sizes.longest_method), hdf5::numbers("estimate"),
                                 hdf5::numbers("se"), hdf5::numbers("lower"), hdf5::numbers("upper"),
                                 hdf5::numbers("truth"), hdf5::numbers("truth_mcse"),
                                 hdf5::texts("status", sizes.longest_status),
                                 hdf5::texts("cause", sizes.longest_cause),
                                 hdf5::texts("estimand", sizes.longest_estimand)}),
                   replicates_.rows() * study.answers.size()),
        trials_(file, "trials",
                keyed(sizes, {hdf5::integers("trial"), hdf5::numbers("alpha"), hdf5::numbers("beta"),
                              hdf5::numbers("var_alpha"), hdf5::numbers("var_beta"), hdf5::numbers("cov")}),
                sizes.trials * study.pipeline.indices.size()),
        weights_(file, "weights",
                 keyed(sizes, {hdf5::texts("candidate", sizes.longest_candidate), hdf5::numbers("weight"),
                               hdf5::numbers("cv_risk")}),
                 sizes.replicates * sizes.candidates) {
    if (study.predicted_trials == 0) return;
    const std::size_t longest =
        std::ranges::max(analysis::kPredictionForms, {}, &std::string_view::size).size();
    predictions_.emplace(
        file, "predictions",
        keyed(sizes, {hdf5::texts("form", longest), hdf5::numbers("coverage"), hdf5::numbers("width")}),
        replicates_.rows() * analysis::kPredictionForms.size());
  }

  void put(const study::Replicate& replicate) {
    for (std::size_t i = 0; i < study_.pipeline.indices.size(); ++i) {
      const analysis::IndexSpec& index = study_.pipeline.indices[i];
      const study::IndexRecord& record = replicate.indices.at(i);
      const auto row = [&](hdf5::Table& table, const auto&... values) {
        table.put(replicate.cell, replicate.number, index.name, values...);
      };
      row(replicates_, record.truth.rho, record.truth.error, status_text(record.causes));
      row(moments_);
      std::size_t column = kKeyColumns;
      for (const double value : record.truth.moments.values()) moments_.column(column++).put(value);
      for (const double value : record.truth.moment_errors.lower) moments_.column(column++).put(value);
      moments_.column(column).put(record.truth.shared_error);
      const std::vector<study::TrueValue> truths = study::true_values(study_, record.truth);
      for (std::size_t k = 0; k < study_.answers.size(); ++k) {
        const study::Answer answer = study_.answers[k];
        const meta::Inference& given = record.estimates.at(k);
        row(estimates_, study_.method_of(answer), given.estimate, given.se, given.lower, given.upper,
            truths[answer.estimand].value, truths[answer.estimand].error,
            status_text(record.causes, given.cause), given.cause.name(), study_.estimand_of(answer).name);
      }
      for (std::size_t j = 0; j < study_.cells[replicate.cell].trials; ++j) {
        const effects::TrialEffect& trial = record.trials.at(j);
        row(trials_, j, trial.alpha, trial.beta, trial.var_alpha, trial.var_beta, trial.cov);
      }
      for (std::size_t form = 0; predictions_ && form < analysis::kPredictionForms.size(); ++form) {
        const study::PredictionScore& score = record.predictions.at(form);
        row(*predictions_, std::string(analysis::kPredictionForms[form]), score.coverage, score.width);
      }
      for (std::size_t k = 0; index.learner() && k < index.learner()->library.size(); ++k) {
        row(weights_, index.learner()->library[k].name, record.weights.at(k), record.cv_risk.at(k));
      }
    }
  }

 private:
  static constexpr std::size_t kKeyColumns = 3;

  static std::vector<hdf5::Field> keyed(const TableSizes& sizes, std::vector<hdf5::Field> fields) {
    fields.insert(fields.begin(), {hdf5::integers("cell"), hdf5::integers("replicate"),
                                   hdf5::texts("index", sizes.longest_index)});
    return fields;
  }

  const study::Study& study_;
  hdf5::Table replicates_;
  hdf5::Table moments_;
  hdf5::Table estimates_;
  hdf5::Table trials_;
  hdf5::Table weights_;
  std::optional<hdf5::Table> predictions_;
};

// HDF5 reads "/" and "." in a name as a path.
std::string factor_column(const std::string& factor) {
  std::string name;
  for (const char c : factor) {
    const bool taken = name.empty() && (factor == "." || factor == "cell");
    name += taken || c == '/' || c == '%' ? fmt::format("%{:02X}", c) : std::string(1, c);
  }
  return name;
}

void write_cell_tables(const hdf5::File& file, const Collection& collection) {
  const study::Study& study = collection.study();
  std::vector<hdf5::Field> fields = {hdf5::integers("cell")};
  for (std::size_t f = 0; f < study.factors.size(); ++f) {
    std::size_t longest = 0;
    for (const study::Cell& cell : study.cells) widen(longest, cell.levels[f]);
    const std::string name = factor_column(study.factors[f].name);
    fields.push_back(study.factors[f].numeric ? hdf5::numbers(name) : hdf5::texts(name, longest));
  }
  hdf5::Table cells(file, "cells", fields, study.cells.size());
  hdf5::Table progress(file, "progress", {fields[0], hdf5::integers("done"), hdf5::integers("planned")},
                       study.cells.size());
  for (std::size_t c = 0; c < study.cells.size(); ++c) {
    progress.put(c, collection.progress()[c].done, collection.progress()[c].planned);
    cells.column(0).put(c);
    for (std::size_t f = 0; f < study.factors.size(); ++f) {
      const std::string& level = study.cells[c].levels[f];
      if (study.factors[f].numeric) {
        cells.column(f + 1).put(std::strtod(level.c_str(), nullptr));
      } else {
        cells.column(f + 1).put(level);
      }
    }
  }
}

void write_builds(const hdf5::File& file, const std::set<Build>& builds) {
  std::vector<hdf5::Field> fields;
  for (const auto& [name, part] : {std::pair{"program_version", &Build::version},
                                   {"program_commit", &Build::commit},
                                   {"cpu_target", &Build::cpu_target}}) {
    std::set<std::string> distinct;
    for (const Build& build : builds) distinct.insert(build.*part);
    if (distinct.empty()) distinct.insert(this_build().*part);
    const std::string all = join(std::vector(distinct.begin(), distinct.end()), ", ");
    file.set_attribute(name, all);
    fields.push_back(hdf5::texts(name, all.size()));
  }
  hdf5::Table table(file, "builds", fields, builds.size());
  for (const Build& build : builds) table.put(build.version, build.commit, build.cpu_target);
}

}  // namespace

std::string status_text(std::span<const Cause> index_causes, Cause method_cause) {
  std::vector<Cause> causes(index_causes.begin(), index_causes.end());
  add_cause(causes, method_cause);
  std::string status;
  for (const Cause cause : causes) status += (status.empty() ? "" : ";") + cause.name();
  return status.empty() ? "ok" : status;
}

std::vector<hdf5::Field> moment_fields() {
  const auto& names = study::FiveMoments::kNames;
  std::vector<hdf5::Field> fields;
  fields.reserve(names.size());
  for (const char* name : names) fields.push_back(hdf5::numbers(name));
  for (std::size_t i = 0; i < names.size(); ++i) {
    for (std::size_t j = 0; j <= i; ++j)
      fields.push_back(hdf5::numbers(fmt::format("error.{}.{}", names[i], names[j])));
  }
  fields.push_back(hdf5::numbers("shared_mcse"));
  return fields;
}

double stored_bytes(const study::Study& study, const study::Cell& cell) {
  std::size_t numbers = 0;
  for (const analysis::IndexSpec& index : study.pipeline.indices) {
    numbers += 23 + 6 * study.answers.size() + 5 * cell.trials + 2 * candidate_count(index);
  }
  return static_cast<double>(numbers * sizeof(double));
}

void write_results_file(PosixFile empty, const Collection& collection) {
  const Header& header = collection.header();
  hdf5::File file(std::move(empty), hdf5::File::Mode::create);
  file.set_attribute("format", "simrun results");
  file.set_attribute("format_version", kResultsFormat);
  file.set_attribute("name", collection.study().name);
  file.set_attribute("complete", collection.complete() ? 1 : 0);
  file.set_attribute("shard_index", header.shard.index);
  file.set_attribute("shard_count", header.shard.count);
  file.set_text("config", header.config->resolved);
  write_builds(file, header.builds);
  write_cell_tables(file, collection);
  {
    ReplicateTables tables(file, collection.study(), measure_tables(collection));
    collection.for_all(Detail::with_trials, [&](const study::Replicate& replicate) {
      throw_if_interrupted();
      tables.put(replicate);
    });
  }
  file.close();
}

}  // namespace simrun::store
