// A switch is a trial's variable, or a step of an expression on those, that is often exactly 0 or 1. A cut is
// one that is never anything else. A class is the trials in which a switch is on, or in which two cuts
// differ.
#include "scenarios/custom/classes.hpp"

#include <algorithm>
#include <bitset>
#include <cstdint>
#include <unordered_set>
#include <vector>

#include "core/context.hpp"
#include "core/error.hpp"
#include "random/points.hpp"

namespace simrun::scenarios::custom {
namespace {

constexpr std::uint32_t kPilotPoints = 64;
constexpr std::uint32_t kSurveyPoints = 1U << 17U;

using Pattern = std::bitset<kSurveyPoints>;

class Survey {
 public:
  Survey(const Model& model, ModelSampler& sampler) : sampler_(sampler) {
    sampler.seed({random::Key(0), &point_});
    std::vector<bool> is_drawn_with_trial(model.variables.size());
    for (std::size_t i = 0; i < model.variables.size(); ++i) {
      const Variable& variable = model.variables[i];
      const bool reads =
          std::ranges::any_of(variable.reads, [&](std::size_t read) { return is_drawn_with_trial[read]; });
      is_drawn_with_trial[i] = !variable.varies && (reads || variable.distribution != nullptr);
      if (is_drawn_with_trial[i]) slots_.push_back(variable.slot);
      for (const Argument& argument : variable.arguments) {
        if (reads) programs_.push_back(&argument.program);
      }
    }
  }

  // False if a statement fails there, which the truth will find for itself. Else `treated` and `control` hold
  // all that may be a switch, in single precision, in which a narrow bump is 0 away from its place.
  bool visit(std::uint32_t number) {
    try {
      point_.start(number);
      sampler_.next_trial(100);
      gather(sampler_.scalars(true), treated);
      gather(sampler_.scalars(false), control);
      return true;
    } catch (const InputError&) {
      return false;
    }
  }

  std::vector<float> treated, control;

 private:
  void gather(std::span<const double> scalars, std::vector<float>& values) const {
    values.clear();
    for (const std::size_t slot : slots_) values.push_back(static_cast<float>(scalars[slot]));
    for (const formula::Program* program : programs_) {
      for (const double step : program->scalar_steps(scalars)) values.push_back(static_cast<float>(step));
    }
  }

  ModelSampler& sampler_;
  random::TrialPoint point_{random::Key(0)};
  std::vector<std::size_t> slots_;
  std::vector<const formula::Program*> programs_;
};

bool is_binary(float x) { return x == 0 || x == 1; }

// Of one switch in one arm.
struct Record {
  void note(std::size_t point, float value) {
    is_on[point] = value != 0;
    is_cut = is_cut && is_binary(value);
  }

  Pattern is_on;
  bool is_cut = true;
};

// Their positions among the survey's values.
std::vector<std::size_t> find_switches(Survey& survey) {
  std::vector<std::size_t> switches;
  for (std::uint32_t number = 0; number < kPilotPoints; ++number) {
    if (!survey.visit(number)) continue;
    for (std::size_t i = 0; i < survey.treated.size(); ++i) {
      if (is_binary(survey.treated[i]) && is_binary(survey.control[i])) switches.push_back(i);
    }
  }
  std::ranges::sort(switches);
  switches.erase(std::unique(switches.begin(), switches.end()), switches.end());
  return switches;
}

}  // namespace

double narrowest_class(const Model& model, ModelSampler& sampler) {
  Survey survey(model, sampler);
  const std::vector<std::size_t> switches = find_switches(survey);
  if (switches.empty()) return 1;

  std::vector<Record> records(2 * switches.size());  // by switch and arm
  std::size_t visited = 0;
  for (std::uint32_t number = 0; number < kSurveyPoints; ++number) {
    throw_if_interrupted();
    if (!survey.visit(number)) continue;
    for (std::size_t k = 0; k < switches.size(); ++k) {
      records[2 * k].note(visited, survey.treated[switches[k]]);
      records[2 * k + 1].note(visited, survey.control[switches[k]]);
    }
    ++visited;
  }

  std::size_t fewest = visited;
  const auto consider = [&](std::size_t size) { fewest = size > 0 ? std::min(fewest, size) : fewest; };
  std::unordered_set<Pattern> cuts = {Pattern()};
  for (const Record& record : records) {
    consider(record.is_on.count());
    if (!record.is_cut || cuts.contains(record.is_on)) continue;
    for (const Pattern& other : cuts) {
      const std::size_t differing = (record.is_on ^ other).count();
      consider(differing);
      consider(visited - differing);
    }
    cuts.insert(record.is_on);
  }
  return static_cast<double>(fewest) / static_cast<double>(visited);
}

}  // namespace simrun::scenarios::custom
