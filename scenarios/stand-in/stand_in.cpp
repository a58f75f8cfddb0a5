#include "scenarios/stand-in/stand_in.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "core/numbers.hpp"
#include "random/stream.hpp"

namespace simrun::stand_in {
namespace {

// Participants with a measured marker. None are counted where all are known to have no antibodies.
struct Measured {
  std::size_t cases = 0;
  std::size_t others = 0;
};

struct CohortArm {
  std::size_t size;
  std::size_t cases;
  Measured binding = {};
  Measured neutralizing = {};
  double mean_titer = 0;  // log10 ID50
};

struct Cohort {
  const char* trial;
  bool seropositive;
  double mean_age;
  double longest_follow_up;  // days
  double strain_shift;       // how far the circulating strains lower the log10 titer
  std::array<CohortArm, 2> arms;
};

// clang-format off
constexpr std::array<Cohort, 8> kCohorts = {{
    {"Moderna",     false, 51, 150, 0.05, {{{13682, 656}, {13979,  47, { 36, 1000}, { 36, 1000}, 2.20}}}},
    {"AstraZeneca", false, 50, 130, 0.10, {{{ 6212,  55}, {13492,  45, { 25,  438}, { 25,  438}, 1.15}}}},
    {"Janssen",     false, 50, 170, 0.25, {{{17821, 818}, {18155, 420, {373,  816}, {373,  816}, 1.25}}}},
    {"Novavax",     false, 46, 120, 0.25, {{{ 7250,  44}, {16143,  12, { 12,  714}, { 12,  714}, 2.70}}}},
    {"Sanofi-1",    false, 39, 160, 0.65, {{{  820,  84}, {  772,  77, { 69,  178}, { 72,  268}, 1.50}}}},
    {"Sanofi-1",    true,  38, 160, 0.75, {{{ 3297, 114, {102, 198}, {109, 238}, 2.40},
                                            { 3274,  72, { 62, 165}, { 67, 203}, 3.05}}}},
    {"Sanofi-2",    false, 37, 160, 0.80, {{{  292,  26}, {  275,  19, { 17,  134}, { 17,  179}, 1.95}}}},
    {"Sanofi-2",    true,  36, 160, 0.75, {{{ 4660,  72, { 56, 236}, { 56, 413}, 2.60},
                                            { 4798,  70, { 60, 245}, { 61, 456}, 2.95}}}},
}};
// clang-format on

// The paper's limits of detection, in BAU/ml and IU50/ml.
constexpr double kBindingLimit = 10.84;
constexpr double kNeutralizingLimit = 2.61;

enum BmiClass { underweight, normal_weight, overweight, obese };

struct Participant {
  double age = 0, sex = 0, high_risk = 0;
  BmiClass bmi = normal_weight;
  double binding = std::log10(kBindingLimit / 2);
  double neutralizing = std::log10(kNeutralizingLimit / 2);
  double adjusted = neutralizing;
  double follow_up = 0;
  double exposure_to_fall_ill = 0;  // the baseline hazard at which the event falls on the last day
  double time = 0, event = 0;
  double binding_weight = 1, neutralizing_weight = 1;
};

double to_four_places(double x) { return std::round(x * 1e4) / 1e4; }

Participant draw_participant(const Cohort& cohort, const CohortArm& arm, random::Stream& stream) {
  Participant p;
  p.age = std::min(90.0, std::round(18 + std::abs(stream.normal(cohort.mean_age - 18, 14))));
  p.sex = stream.uniform() < 0.47;
  const double size = stream.uniform();
  p.bmi = size < 0.03 ? underweight : size < 0.36 ? normal_weight : size < 0.70 ? overweight : obese;
  p.high_risk = stream.uniform() < 0.1 + 0.004 * (p.age - 18) + (p.bmi == obese ? 0.25 : 0);

  const double lowest = p.adjusted;
  if (arm.mean_titer > 0) {
    const double titer = stream.normal(arm.mean_titer - 0.006 * (p.age - cohort.mean_age), 0.5);
    p.neutralizing = to_four_places(titer);
    p.binding = to_four_places(stream.normal(1.0 + 0.95 * titer, 0.25));
    p.adjusted = to_four_places(titer - cohort.strain_shift * stream.uniform(0.6, 1.4));
  }
  const double log_hazard = -1.05 * std::max(p.adjusted, lowest) - 0.012 * (p.age - 45) + 0.1 * p.sex +
                            0.2 * p.high_risk + (p.bmi == obese ? 0.2 : 0);
  const bool drops_out = stream.uniform() < 0.06;
  p.follow_up = std::ceil(cohort.longest_follow_up * stream.uniform(drops_out ? 0 : 0.55, 1));
  p.exposure_to_fall_ill = -std::log(stream.uniform()) / (std::exp(log_hazard) * p.follow_up);
  return p;
}

// Hazards are proportional and constant in time, with the baseline that gives exactly this many cases.
void assign_events(std::vector<Participant>& participants, std::size_t cases) {
  std::vector<double> needed;
  needed.reserve(participants.size());
  for (const Participant& p : participants) needed.push_back(p.exposure_to_fall_ill);
  std::ranges::nth_element(needed, needed.begin() + static_cast<std::ptrdiff_t>(cases));
  const double baseline = needed[cases];
  for (Participant& p : participants) {
    p.event = p.exposure_to_fall_ill < baseline;
    p.time = std::ceil(p.follow_up * std::min(1.0, p.exposure_to_fall_ill / baseline));
  }
}

// A case-cohort sample. Participants are in random order, so the first ones of a stratum are a
// random sample of it.
void sample_markers(std::vector<Participant>& participants, const CohortArm& arm, std::size_t scale) {
  std::array<std::size_t, 2> seen{};
  for (Participant& p : participants) {
    const bool is_case = p.event == 1;
    const auto stratum = static_cast<double>(is_case ? arm.cases : arm.size - arm.cases);
    const std::size_t binding = is_case ? arm.binding.cases : arm.binding.others;
    const std::size_t neutralizing = is_case ? arm.neutralizing.cases : arm.neutralizing.others;
    const std::size_t rank = seen[is_case ? 1 : 0]++;
    p.binding_weight = to_four_places(stratum / static_cast<double>(binding));
    p.neutralizing_weight = to_four_places(stratum / static_cast<double>(neutralizing));
    if (rank >= binding * scale) p.binding = kNaN;
    if (rank >= neutralizing * scale) p.neutralizing = p.adjusted = kNaN;
  }
}

Table arm_table(const std::vector<Participant>& participants, const Cohort& cohort, std::size_t treatment) {
  Table table;
  const auto add = [&](const char* name, const std::function<double(const Participant&)>& value) {
    Column column{name, {}};
    column.values.reserve(participants.size());
    for (const Participant& p : participants) column.values.push_back(to_four_places(value(p)));
    table.set(std::move(column));
  };
  add("treatment", [&](const Participant&) { return static_cast<double>(treatment); });
  add("Bserostatus", [&](const Participant&) { return cohort.seropositive; });
  add("time_to_event", &Participant::time);
  add("event", &Participant::event);
  add("Age", &Participant::age);
  add("Sex", &Participant::sex);
  add("HighRiskInd", &Participant::high_risk);
  constexpr std::array kBmiColumns = {"BMI_underweight", "BMI_normal", "BMI_overweight", "BMI_obese"};
  for (const BmiClass bmi : {underweight, normal_weight, overweight, obese}) {
    add(kBmiColumns[bmi], [bmi](const Participant& p) { return p.bmi == bmi; });
  }
  add("bindSpike", &Participant::binding);
  add("pseudoneutid50", &Participant::neutralizing);
  add("pseudoneutid50_adjusted", &Participant::adjusted);
  add("case_cohort_weight_bAb", &Participant::binding_weight);
  add("case_cohort_weight_nAb", &Participant::neutralizing_weight);
  return table;
}

}  // namespace

void simulate(random::Key key, std::size_t scale,
              const std::function<void(const analysis::Trials&)>& take_arm) {
  for (const Cohort& cohort : kCohorts) {
    for (std::size_t treatment = 0; treatment < 2; ++treatment) {
      const CohortArm& arm = cohort.arms[treatment];
      random::Stream stream(key.child(cohort.trial).child(cohort.seropositive ? 1U : 0U).child(treatment));
      std::vector<Participant> participants(arm.size * scale);
      for (Participant& p : participants) p = draw_participant(cohort, arm, stream);
      assign_events(participants, arm.cases * scale);
      if (arm.mean_titer > 0) sample_markers(participants, arm, scale);
      analysis::Trials rows;
      rows.table = arm_table(participants, cohort, treatment);
      rows.labels = {cohort.trial};
      rows.starts = {0, participants.size()};
      take_arm(rows);
    }
  }
}

}  // namespace simrun::stand_in
