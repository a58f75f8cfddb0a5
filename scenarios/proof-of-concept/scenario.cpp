#include "scenarios/proof-of-concept/scenario.hpp"

#include "scenarios/built_in.hpp"
#include "scenarios/proof-of-concept/truth.hpp"

namespace simrun::scenarios::proof_of_concept {
namespace {

class ProofOfConceptSampler : public study::Sampler {
 public:
  static constexpr std::array kColumns = {study::kTreatment, "X1", "X2", "S", "Y"};

  ProofOfConceptSampler(const Parameters& parameters, std::span<const std::string> wanted)
      : given_(parameters), wants_noise_(std::ranges::find(wanted, "X2") != wanted.end()) {}

  void seed(random::Source source) override {
    trial_stream_ = random::Stream(source.child("trial"));
    x1_.stream = random::BlockStream(source.child("X1"));
    x2_.stream = random::BlockStream(source.child("X2"));
    s_.stream = random::BlockStream(source.child("S"));
    y_.stream = random::BlockStream(source.child("Y"));
  }

  study::ArmSizes next_trial(std::size_t trial_size) override {
    p_ = trial_stream_.uniform(given_.p_min, given_.p_max);
    boost_ = trial_stream_.normal(given_.mean_boost, given_.sd_boost);
    direct_ = trial_stream_.normal(0, given_.sd_direct);
    curvature_ = trial_stream_.normal(0, given_.sd_slope);
    return equal_arms(trial_size);
  }

  std::span<const float* const> next_block(bool treated, std::size_t count) override {
    const std::span<float> x1 = x1_.first(count), s = s_.first(count), y = y_.first(count);
    x1_.stream.bernoulli(x1, p_);
    if (wants_noise_) x2_.stream.normal(x2_.first(count));
    s_.stream.normal(s, treated ? boost_ : 0, given_.sd_surrogate);
    if (y_.stream.follows_points()) {
      simd::linear_combination(treated ? direct_ : 0, {}, y);
    } else {
      y_.stream.normal(y, treated ? direct_ : 0, given_.sd_outcome);
    }

    const std::span<float> slope = std::span(slope_).first(y.size());
    const std::array<simd::Scaled<float>, 2> terms = {
        {{static_cast<float>(given_.interaction), x1.data()}, {curvature_, s.data()}}};
    simd::linear_combination(1, terms, slope);
    simd::multiply_add(slope.data(), s.data(), y.data(), y);

    columns_ = {treatment_block(treated), x1.data(), x2_.values.data(), s.data(), y.data()};
    return columns_;
  }

 private:
  BlockVariable x1_, x2_, s_, y_;
  alignas(64) std::array<float, simd::kBlock> slope_ = {};
  random::Stream trial_stream_{random::Key(0)};
  Parameters given_;
  std::array<const float*, kColumns.size()> columns_ = {};
  float p_ = 0, boost_ = 0, direct_ = 0, curvature_ = 0;
  bool wants_noise_;
};

}  // namespace

void Parameters::check() const {
  if (p_min > p_max) throw InputError("p_min is above p_max; swap them");
}

BuiltIn scenario() {
  using P = Parameters;
  return built_in<P, ProofOfConceptSampler>("proof-of-concept", {{"sd_direct", &P::sd_direct, 0},
                                                                 {"sd_slope", &P::sd_slope, 0},
                                                                 {"p_min", &P::p_min, 0, 1},
                                                                 {"p_max", &P::p_max, 0, 1},
                                                                 {"mean_boost", &P::mean_boost},
                                                                 {"sd_boost", &P::sd_boost, 0},
                                                                 {"interaction", &P::interaction},
                                                                 {"sd_surrogate", &P::sd_surrogate, 0},
                                                                 {"sd_outcome", &P::sd_outcome, 0}});
}

}  // namespace simrun::scenarios::proof_of_concept
