#include "scenarios/vaccine/scenario.hpp"

#include <cmath>

#include "scenarios/built_in.hpp"
#include "scenarios/vaccine/truth.hpp"

namespace simrun::scenarios::vaccine {
namespace {

class VaccineSampler : public study::Sampler {
 public:
  static constexpr std::array kColumns = {study::kTreatment, "X1", "X2", "X3", "S", "Y"};

  // The outcome needs all the other columns, so none is ever left out.
  VaccineSampler(const Parameters& parameters, std::span<const std::string> /*wanted*/)
      : given_(parameters) {}

  void seed(random::Source source) override {
    trial_stream_ = random::Stream(source.child("trial"));
    x1_.stream = random::BlockStream(source.child("X1"));
    x2_.stream = random::BlockStream(source.child("X2"));
    x3_.stream = random::BlockStream(source.child("X3"));
    s_.stream = random::BlockStream(source.child("S"));
    y_.stream = random::BlockStream(source.child("Y"));
  }

  study::ArmSizes next_trial(std::size_t trial_size) override {
    mu1_ = trial_stream_.uniform(-given_.mu_range, given_.mu_range);
    mu2_ = trial_stream_.uniform(-given_.mu_range, given_.mu_range);
    p_ = trial_stream_.uniform(given_.p_min, given_.p_max);
    boost_ = trial_stream_.normal(given_.mean_boost, given_.sd_boost);
    direct_ = trial_stream_.normal(0, given_.sd_direct);
    slope_ = trial_stream_.normal(given_.mean_slope, given_.sd_slope);
    return equal_arms(trial_size);
  }

  std::span<const float* const> next_block(bool treated, std::size_t count) override {
    const std::span<float> x1 = x1_.first(count), x2 = x2_.first(count), x3 = x3_.first(count),
                           s = s_.first(count);
    x1_.stream.normal(x1, mu1_);
    x2_.stream.normal(x2, mu2_);
    x3_.stream.bernoulli(x3, p_);
    s_.stream.normal(s, treated ? boost_ : 0, given_.sd_surrogate);

    const std::span<float> risk = y_.first(count), exposure = std::span(exposure_).first(risk.size());
    simd::apply(simd::Binary::multiply, x3.data(), s.data(), risk);
    const std::array<simd::Scaled<float>, 4> terms = {
        {{static_cast<float>(given_.surrogate_sign * slope_), s.data()},
         {static_cast<float>(given_.surrogate_sign * given_.interaction), risk.data()},
         {static_cast<float>(given_.effect_x1), x1.data()},
         {static_cast<float>(given_.effect_x3), x3.data()}}};
    simd::linear_combination(treated ? direct_ : 0, terms, risk);
    simd::apply(simd::Unary::expit, risk.data(), risk);
    simd::apply(simd::Unary::sin, x2.data(), exposure);
    simd::apply(simd::Binary::add, exposure.data(), log_scale_, exposure);
    simd::apply(simd::Unary::exp, exposure.data(), exposure);
    simd::apply(simd::Binary::multiply, risk.data(), exposure.data(), risk);
    if (!y_.stream.follows_points()) y_.stream.bernoulli(risk, risk);

    columns_ = {treatment_block(treated), x1.data(), x2.data(), x3.data(), s.data(), risk.data()};
    return columns_;
  }

 private:
  BlockVariable x1_, x2_, x3_, s_, y_;
  alignas(64) std::array<float, simd::kBlock> exposure_ = {};
  random::Stream trial_stream_{random::Key(0)};
  Parameters given_;
  std::array<const float*, kColumns.size()> columns_ = {};
  float log_scale_ = static_cast<float>(std::log(given_.base_risk) + 1);
  float mu1_ = 0, mu2_ = 0, p_ = 0, boost_ = 0, direct_ = 0, slope_ = 0;
};

}  // namespace

void Parameters::check() const {
  if (p_min > p_max) throw InputError("p_min is above p_max; swap them");
  if (std::abs(surrogate_sign) != 1) throw InputError("surrogate_sign must be -1 or 1");
}

BuiltIn scenario() {
  using P = Parameters;
  return built_in<P, VaccineSampler>("vaccine", {{"sd_direct", &P::sd_direct, 0},
                                                 {"sd_slope", &P::sd_slope, 0},
                                                 {"surrogate_sign", &P::surrogate_sign, -1, 1},
                                                 {"mu_range", &P::mu_range, 0},
                                                 {"p_min", &P::p_min, 0, 1},
                                                 {"p_max", &P::p_max, 0, 1},
                                                 {"mean_boost", &P::mean_boost},
                                                 {"sd_boost", &P::sd_boost, 0},
                                                 {"sd_surrogate", &P::sd_surrogate, 0},
                                                 {"mean_slope", &P::mean_slope},
                                                 {"interaction", &P::interaction},
                                                 {"effect_x1", &P::effect_x1},
                                                 {"effect_x3", &P::effect_x3},
                                                 // Below exp(-2), so that no risk exceeds 1.
                                                 {"base_risk", &P::base_risk, 0, 0.135}});
}

}  // namespace simrun::scenarios::vaccine
