#include "scenarios/custom/scenario.hpp"

#include <mutex>

#include "scenarios/custom/classes.hpp"
#include "scenarios/custom/model.hpp"
#include "scenarios/custom/sampler.hpp"

namespace simrun::scenarios::custom {
namespace {

class CustomScenario final : public study::Scenario {
 public:
  CustomScenario(const Spec& spec, const study::Parameters& parameters)
      : model_(std::make_shared<const Model>(build_model(spec, parameters))),
        outcome_(model_->stated ? analysis::Outcome{study::kStatedBeta} : spec.outcome),
        uncensored_time_(spec.uncensored_time.empty() ? std::nullopt : std::optional(spec.uncensored_time)),
        has_sampling_(spec.sampling.has_value()),
        is_censored_(spec.truth_is_censored) {
    if (!spec.has_both_truths) return;
    Spec other = spec;
    other.truth_is_censored = !is_censored_;
    other.has_both_truths = false;
    other_ = std::make_unique<const CustomScenario>(other, parameters);
  }

  const Scenario& for_truth_of(effects::Contrast outcome) const override {
    return other_ && of_hazards(outcome) != is_censored_ ? *other_ : *this;
  }

  std::vector<std::string> columns() const override { return model_->columns; }
  analysis::Outcome outcome() const override { return outcome_; }
  std::optional<std::string> uncensored_time() const override { return uncensored_time_; }
  bool has_missing_values() const override { return has_sampling_; }
  bool sets_trial_sizes() const override { return model_->sets_size; }
  bool has_participants() const override { return !model_->stated; }

  bool needs_trial_size() const override {
    if (!model_->stated) return true;
    const StatedEffects& stated = *model_->stated;
    std::vector<std::size_t> wanted = {stated.alpha, stated.beta, stated.se_alpha, stated.se_beta,
                                       stated.correlation};
    if (model_->sets_size) wanted.push_back(model_->size);
    return model_->needed_for(wanted)[model_->trial_size];
  }

  std::unique_ptr<study::Sampler> sampler(std::span<const std::string> wanted_columns) const override {
    return make_sampler(model_, View::observed, wanted_columns);
  }

  std::unique_ptr<study::Sampler> truth_sampler(std::span<const std::string> wanted_columns) const override {
    return make_sampler(model_, View::complete, wanted_columns);
  }

  double narrowest_class() const override {
    const std::scoped_lock lock(survey_mutex_);
    if (!narrowest_class_)
      narrowest_class_ = custom::narrowest_class(*model_, *make_sampler(model_, View::complete, columns()));
    return *narrowest_class_;
  }

 private:
  mutable std::mutex survey_mutex_;
  mutable std::optional<double> narrowest_class_;
  std::shared_ptr<const Model> model_;
  analysis::Outcome outcome_;
  std::optional<std::string> uncensored_time_;
  bool has_sampling_;
  bool is_censored_;
  std::unique_ptr<const CustomScenario> other_;
};

// Most bad values show in a few small trials, and so are reported before a study starts or is submitted.
void try_out(const study::Scenario& scenario) {
  constexpr int kTrials = 16;
  constexpr std::size_t kArm = 64;
  const auto sampler = scenario.truth_sampler(scenario.columns());
  sampler->seed(random::Key(0));
  for (int trial = 0; trial < kTrials; ++trial) {
    sampler->next_trial(2 * kArm);
    for (const bool treated : {true, false}) sampler->next_block(treated, kArm);
  }
  if (scenario.needs_trial_size()) return;
  const auto alone = scenario.sampler({});
  alone->seed(random::Key(0));
  for (int trial = 0; trial < kTrials; ++trial) alone->next_trial(0);
}

}  // namespace

std::shared_ptr<const study::Scenario> make_scenario(const Spec& spec, const study::Parameters& parameters) {
  auto scenario = std::make_shared<const CustomScenario>(spec, parameters);
  try_out(*scenario);
  return scenario;
}

}  // namespace simrun::scenarios::custom
