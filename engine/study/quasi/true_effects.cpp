#include "study/quasi/true_effects.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "core/error.hpp"
#include "effects/hazard_ratio.hpp"

namespace simrun::study::quasi {
namespace {

using effects::Contrast;

// Gathers one variable's blocks in both arms, and contrasts them.
class EffectSums {
 public:
  explicit EffectSums(Contrast contrast) : contrast_(contrast) {}

  void clear() {
    arms_ = {};
    for (Rows& rows : halves_) rows.clear();
  }

  // `time` is for a hazard ratio, whose `values` tell of events.
  void add(bool treated, std::span<const float> values, const float* time) {
    const std::size_t run = values.size() / 2;
    Arm& arm = arms_[treated];
    if (arm.count == 0) arm.origin = values[0];
    arm.count += static_cast<double>(run);
    for (const std::size_t half : {0, 1}) {
      const std::span<const float> part = values.subspan(half * run, run);
      if (time == nullptr) {
        arm.sums[half] += simd::sum_about(part, arm.origin);
      } else {
        halves_[half].append(std::span(time + half * run, run), part,
                             std::vector<float>(run, treated ? 1 : 0));
      }
    }
  }

  double mean(bool treated, std::size_t half) const {
    return arms_[treated].origin + arms_[treated].sums[half] / arms_[treated].count;
  }

  Halved effect() {
    if (contrast_ == Contrast::log_hazard_ratio) return hazard_ratio();
    const Halved treated = on_scale(true), control = on_scale(false);
    return {treated.value - control.value, treated.noise - control.noise};
  }

  double rounding() const {
    const double size = is_ratio(contrast_) ? 4 : std::max(std::abs(mean(true, 0)), std::abs(mean(false, 0)));
    return std::numeric_limits<float>::epsilon() / 2 * size;
  }

 private:
  struct Arm {
    float origin = 0;
    double count = 0;
    std::array<double, 2> sums = {};
  };

  struct Rows {
    template <class Values>
    void append(const Values& more_time, const Values& more_event, const auto& more_treated) {
      time.insert(time.end(), more_time.begin(), more_time.end());
      event.insert(event.end(), more_event.begin(), more_event.end());
      treated.insert(treated.end(), more_treated.begin(), more_treated.end());
    }
    void clear() {
      for (std::vector<double>* column : {&time, &event, &treated}) column->clear();
    }
    double log_hazard_ratio() const { return effects::log_hazard_ratio({time, event, treated}); }

    std::vector<double> time, event, treated;
  };

  // The jackknife at half its usual step, which stays on the scale when one half has no events.
  Halved on_scale(bool treated) const {
    const double centre = (mean(treated, 0) + mean(treated, 1)) / 2, step = (mean(treated, 0) - centre) / 2;
    const auto at = [&](double x) { return effects::on_scale(x, contrast_).value; };
    const double middle = at(centre), above = at(centre + step), below = at(centre - step);
    return {middle - 2 * ((above - middle) + (below - middle)), above - below};
  }

  Halved hazard_ratio() {
    const double first = halves_[0].log_hazard_ratio(), second = halves_[1].log_hazard_ratio();
    halves_[0].append(halves_[1].time, halves_[1].event, halves_[1].treated);
    return {2 * halves_[0].log_hazard_ratio() - (first + second) / 2, (first - second) / 2};
  }

  Contrast contrast_;
  std::array<Arm, 2> arms_;
  std::array<Rows, 2> halves_;
};

}  // namespace

struct TrialIntegrator::State {
  State(const Integrand& integrand, random::Key scramble, random::Key participants, std::size_t half)
      : integrand(integrand),
        participants(participants),
        trial_size(4 * half),
        trial_point(scramble),
        points(participants.child("net"), half),
        sampler(integrand.request.scenario.truth_sampler(integrand.wanted)),
        index(integrand.request.contrasts.index),
        reference(integrand.request.contrasts.index),
        outcome(integrand.request.contrasts.outcome) {
    sampler->seed({participants, &trial_point, &points});
  }

  // Each half takes its own, so that the halves stay independent.
  void find_control_risk(random::Key key) {
    const std::size_t rows = points.block_rows();
    EffectSums control(Contrast::difference);
    for (std::size_t block = 0; block < points.blocks(); ++block) {
      points.start_block(key, block);
      control.add(false, {sampler->next_block(false, rows)[integrand.outcome], rows}, nullptr);
    }
    for (const std::size_t half : {0, 1}) {
      const double risk = control.mean(false, half);
      std::fill_n(&control_risk_logit[half * rows / 2], rows / 2, std::log(risk / (1 - risk)));
    }
  }

  void add_block(bool treated) {
    const std::size_t rows = points.block_rows();
    points.rewind();
    const std::span<const float* const> block = sampler->next_block(treated, rows);
    columns.assign(block.begin(), block.end());
    columns.push_back(control_risk_logit.data());
    integrand.evaluator.run(columns, std::span(g).first(rows));
    const auto times = [&](std::optional<std::size_t> column) { return column ? block[*column] : nullptr; };
    index.add(treated, std::span(g).first(rows), times(integrand.index_time));
    outcome.add(treated, {block[integrand.outcome], rows}, times(integrand.outcome_time));
    if (!integrand.reference) return;
    integrand.reference->run(columns, std::span(g).first(rows));
    reference.add(treated, std::span(g).first(rows), nullptr);
  }

  TrueEffects integrate_next(random::Key key) {
    sampler->next_trial(trial_size);
    if (integrand.reads_control_risk) find_control_risk(key);
    for (EffectSums* sums : {&index, &reference, &outcome}) sums->clear();
    for (std::size_t block = 0; block < points.blocks(); ++block) {
      points.start_block(key, block);
      for (const bool treated : {true, false}) add_block(treated);
    }
    beta = outcome.effect();
    return {index.effect(), beta, index.rounding(), outcome.rounding()};
  }

  alignas(64) std::array<float, simd::kBlock> g;
  alignas(64) std::array<float, simd::kBlock> control_risk_logit;
  const Integrand& integrand;
  random::Key participants;
  std::size_t trial_size;
  random::TrialPoint trial_point;
  random::ParticipantPoints points;
  std::unique_ptr<Sampler> sampler;
  std::vector<const float*> columns;
  EffectSums index;
  EffectSums reference;
  EffectSums outcome;
  Halved beta;  // of the last trial
};

TrialIntegrator::TrialIntegrator(const Integrand& integrand, random::Key scramble, random::Key participants,
                                 std::size_t half)
    : state_(std::make_unique<State>(integrand, scramble, participants, half)) {}
TrialIntegrator::~TrialIntegrator() = default;

TrueEffects TrialIntegrator::integrate(std::uint32_t trial) {
  try {
    point().start(trial);
    return state_->integrate_next(state_->participants.child(trial));
  } catch (const InputError&) {
    // The points reach further than a study's own trials ever will, where statements need not hold.
    if (!point().is_far_out()) throw;
    return {};
  }
}

TrueEffects TrialIntegrator::integrate_drawn(random::Key trial) {
  state_->sampler->seed({trial, nullptr, &state_->points});
  return state_->integrate_next(trial.child("points"));
}

TrueEffects TrialIntegrator::of_reference() {
  return {state_->reference.effect(), state_->beta, state_->reference.rounding(), state_->outcome.rounding()};
}

random::TrialPoint& TrialIntegrator::point() { return state_->trial_point; }

}  // namespace simrun::study::quasi
