#include <fmt/format.h>

#include <sstream>

#include "analysis/predictions.hpp"
#include "core/error.hpp"
#include "store/hdf5.hpp"
#include "store/results_file.hpp"

namespace simrun::store {
namespace {

using hdf5::integers;
using hdf5::numbers;
using hdf5::texts;

[[noreturn]] void refuse_other_file(const std::filesystem::path& path) {
  throw InputError(
      fmt::format("{} is not a simrun results file; name one that `simrun run` wrote", path.string()));
}

Header read_file_header(const hdf5::File& file, const std::filesystem::path& path) {
  if (!file.has_attribute("format") || !file.has_attribute("format_version")) refuse_other_file(path);
  if (const int format = file.integer_attribute("format_version"); format > kResultsFormat) {
    throw InputError(
        fmt::format("{} has results format {}, and this simrun reads up to {}; use a newer release",
                    path.string(), format, kResultsFormat));
  }
  const int index = file.integer_attribute("shard_index");
  const int count = file.integer_attribute("shard_count");
  if (index < 0 || index >= count) file.damaged("no such shard");

  Header header{stored_config(file.text("config"), path),
                {static_cast<std::size_t>(index), static_cast<std::size_t>(count)}};
  hdf5::Table builds(file, "builds",
                     {texts("program_version"), texts("program_commit"), texts("cpu_target")});
  for (std::size_t row = 0; row < builds.rows(); ++row) {
    Build build;
    builds.get(row, build.version, build.commit, build.cpu_target);
    header.builds.insert(build);
  }
  return header;
}

std::vector<Cause> causes_in(const std::string& status) {
  std::vector<Cause> causes;
  if (status == "ok") return causes;
  std::istringstream words(status);
  for (std::string cause; std::getline(words, cause, ';');) causes.push_back(Cause::stored(cause));
  return causes;
}

// Every replicate of a cell has the same number of rows in each table, so its position gives its rows.
class ResultsFile final : public Source {
 public:
  explicit ResultsFile(PosixFile file)
      : Source(file.path()),
        file_(std::move(file), hdf5::File::Mode::read),
        study_((header_ = read_file_header(file_, path_)).config->study),
        replicates_(file_, "replicates", {numbers("truth"), numbers("truth_mcse"), texts("status")}),
        estimates_(file_, "estimates",
                   {numbers("estimate"), numbers("se"), numbers("lower"), numbers("upper"), texts("cause")}),
        trials_(
            file_, "trials",
            {numbers("alpha"), numbers("beta"), numbers("var_alpha"), numbers("var_beta"), numbers("cov")}),
        weights_(file_, "weights", {numbers("weight"), numbers("cv_risk")}) {
    finished_ = file_.integer_attribute("complete") != 0;
    for (const analysis::IndexSpec& index : study_.pipeline.indices) candidates_ += candidate_count(index);
    if (study_.predicted_trials > 0)
      predictions_.emplace(file_, "predictions", std::vector{numbers("coverage"), numbers("width")});
    if (file_.has_group("moments")) moments_.emplace(file_, "moments", moment_fields());
    list_jobs();
  }

  study::Replicate read(std::size_t position, Detail detail) override {
    const study::Job job = jobs_[position];
    const std::size_t indices = study_.pipeline.indices.size();
    const std::size_t answers = study_.answers.size();
    const std::size_t trials = study_.cells[job.cell].trials;
    const CellStart start = starts_[job.cell];
    std::size_t estimate_row = position * indices * answers;
    std::size_t weight_row = position * candidates_;
    std::size_t trial_row = start.trial_row + (position - start.position) * indices * trials;

    study::Replicate replicate{job.cell, job.number, std::vector<study::IndexRecord>(indices)};
    for (std::size_t i = 0; i < indices; ++i) {
      study::IndexRecord& record = replicate.indices[i];
      std::string status;
      replicates_.get(position * indices + i, record.truth.rho, record.truth.error, status);
      record.causes = causes_in(status);
      if (moments_) read_moments(position * indices + i, record.truth);

      record.estimates.resize(answers);
      for (meta::Inference& given : record.estimates) {
        std::string cause;
        estimates_.get(estimate_row++, given.estimate, given.se, given.lower, given.upper, cause);
        given.cause = Cause::stored(cause);
      }
      for (std::size_t k = 0; k < candidate_count(study_.pipeline.indices[i]); ++k) {
        weights_.get(weight_row++, record.weights.emplace_back(), record.cv_risk.emplace_back());
      }
      for (std::size_t form = 0; predictions_ && form < kForms; ++form) {
        study::PredictionScore& score = record.predictions.emplace_back();
        predictions_->get((position * indices + i) * kForms + form, score.coverage, score.width);
      }
      record.trials.resize(detail == Detail::with_trials ? trials : 0);
      for (effects::TrialEffect& trial : record.trials) {
        trials_.get(trial_row++, trial.alpha, trial.beta, trial.var_alpha, trial.var_beta, trial.cov);
      }
    }
    return replicate;
  }

  void verify() const override { file_.verify(); }
  bool suits_other_programs() const override { return !file_.flagged_as_open(); }

 private:
  static constexpr std::size_t kForms = analysis::kPredictionForms.size();

  struct CellStart {
    std::size_t position = 0;
    std::size_t trial_row = 0;
  };

  void read_moments(std::size_t row, study::Truth& truth) {
    study::FiveMoments::Values values{};
    std::size_t column = 0;
    for (double& value : values) moments_->column(column++).get(row, value);
    for (double& value : truth.moment_errors.lower) moments_->column(column++).get(row, value);
    moments_->column(column).get(row, truth.shared_error);
    truth.moments = study::FiveMoments::from(values);
  }

  void list_jobs() {
    hdf5::Table keys(file_, "replicates", {integers("cell"), integers("replicate")});
    const std::size_t indices = study_.pipeline.indices.size();
    starts_.resize(study_.cells.size());
    std::size_t trial_rows = 0;
    for (std::size_t row = 0; row < keys.rows(); row += indices) {
      study::Job job;
      keys.get(row, job.cell, job.number);
      if (job.cell >= starts_.size() || job.number >= study_.replicates ||
          (!jobs_.empty() && job <= jobs_.back())) {
        file_.damaged("its replicates do not fit its config");
      }
      if (jobs_.empty() || job.cell != jobs_.back().cell) starts_[job.cell] = {jobs_.size(), trial_rows};
      jobs_.push_back(job);
      trial_rows += indices * study_.cells[job.cell].trials;
    }
    if (replicates_.rows() != jobs_.size() * indices || trials_.rows() != trial_rows ||
        estimates_.rows() != replicates_.rows() * study_.answers.size() ||
        (moments_ && moments_->rows() != replicates_.rows()) ||
        weights_.rows() != jobs_.size() * candidates_ ||
        (predictions_ && predictions_->rows() != replicates_.rows() * kForms)) {
      file_.damaged("its tables do not fit each other");
    }
  }

  hdf5::File file_;
  const study::Study& study_;
  hdf5::Table replicates_;
  hdf5::Table estimates_;
  hdf5::Table trials_;
  hdf5::Table weights_;
  std::optional<hdf5::Table> predictions_;
  std::optional<hdf5::Table> moments_;  // early releases have none
  std::size_t candidates_ = 0;
  std::vector<CellStart> starts_;
};

}  // namespace

std::unique_ptr<Source> open_results_file(PosixFile file) {
  if (!hdf5::File::has_signature(file)) refuse_other_file(file.path());
  return std::make_unique<ResultsFile>(std::move(file));
}

}  // namespace simrun::store
