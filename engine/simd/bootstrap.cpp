#include "simd/bootstrap.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/bootstrap.cpp"
#include <hwy/foreach_target.h>

#include "simd/vector-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

void weighted_terms(std::span<const BootstrapTerms> trials, const float* weights, BootstrapSums& sums) {
  constexpr std::size_t kTerms = std::tuple_size_v<BootstrapTerms>;
  const hn::Rebind<float, Tag<double>> narrow_tag;
  // Two vectors of draws share each load of a term, and still fit in AVX2's registers.
  constexpr std::size_t kNext = kLanes<double>;
  for (std::size_t draw = 0; draw < kBootstrapDraws; draw += 2 * kNext) {
    Vec<double> first[kTerms + 1], second[kTerms + 1];
    SIMRUN_UNROLL
    for (std::size_t k = 0; k <= kTerms; ++k) {
      first[k] = load(&sums.of[k][draw]);
      second[k] = load(&sums.of[k][draw + kNext]);
    }
    for (std::size_t j = 0; j < trials.size(); ++j) {
      const float* row = weights + j * kBootstrapDraws + draw;
      const Vec<double> first_weight = hn::PromoteTo(Tag<double>(), hn::LoadU(narrow_tag, row));
      const Vec<double> second_weight = hn::PromoteTo(Tag<double>(), hn::LoadU(narrow_tag, row + kNext));
      SIMRUN_UNROLL
      for (std::size_t k = 0; k < kTerms; ++k) {
        first[k] = Fma(first_weight, splat(trials[j][k]), first[k]);
        second[k] = Fma(second_weight, splat(trials[j][k]), second[k]);
      }
      first[kTerms] = first[kTerms] + first_weight;
      second[kTerms] = second[kTerms] + second_weight;
    }
    SIMRUN_UNROLL
    for (std::size_t k = 0; k <= kTerms; ++k) {
      store(first[k], &sums.of[k][draw]);
      store(second[k], &sums.of[k][draw + kNext]);
    }
  }
}

// D times the squared sum of the weights, a factor that changes no correlation and saves a division.
struct DrawnCovariance {
  HWY_INLINE DrawnCovariance(const BootstrapSums& sums, double factor, std::size_t draw) {
    const Vec<double> alpha = load(&sums.of[0][draw]);
    const Vec<double> beta = load(&sums.of[1][draw]);
    const Vec<double> total = load(&sums.of[5][draw]);
    var_alpha = load(&sums.of[2][draw]) * total - splat(factor) * alpha * alpha;
    var_beta = load(&sums.of[3][draw]) * total - splat(factor) * beta * beta;
    cov = load(&sums.of[4][draw]) * total - splat(factor) * alpha * beta;
  }

  Vec<double> var_alpha, var_beta, cov;
};

void correlations(const BootstrapSums& sums, double factor, double undefined, double* out) {
  for (std::size_t draw = 0; draw < kBootstrapDraws; draw += kLanes<double>) {
    const DrawnCovariance d(sums, factor, draw);
    const Vec<double> product = d.var_alpha * d.var_beta;
    const auto defined = hn::And(d.var_alpha > splat(0.0), product > splat(0.0));
    store(hn::IfThenElse(defined, d.cov / hn::Sqrt(hn::Abs(product)), splat(undefined)), out + draw);
  }
}

// The closed form of meta::nearest_positive_definite.
void positive_definite_correlations(const BootstrapSums& sums, double factor, double undefined, double* out) {
  for (std::size_t draw = 0; draw < kBootstrapDraws; draw += kLanes<double>) {
    const DrawnCovariance d(sums, factor, draw);
    const Vec<double> trace = d.var_alpha + d.var_beta;
    const Vec<double> gap = d.var_alpha - d.var_beta;
    const Vec<double> squared_diameter = gap * gap + splat(4.0) * d.cov * d.cov;
    const Vec<double> diameter = hn::Sqrt(squared_diameter);
    const auto kept = hn::And(
        d.var_alpha > splat(0.0),
        d.cov * d.cov < splat(kLargestKeptCorrelation * kLargestKeptCorrelation) * d.var_alpha * d.var_beta);
    const Vec<double> cov = hn::IfThenElse(kept, d.cov, splat(1 - kRaisedEigenvalue) * d.cov);
    const Vec<double> product = hn::IfThenElse(kept, d.var_alpha * d.var_beta,
                                               cov * cov + splat(kRaisedEigenvalue) * squared_diameter);
    const auto defined = hn::And(trace + diameter > splat(0.0), product > splat(0.0));
    store(hn::IfThenElse(defined, cov / hn::Sqrt(hn::Abs(product)), splat(undefined)), out + draw);
  }
}

// Highway's Compress is much slower on AVX2 than skipping the vectors that keep nothing.
RangeCounts values_in_range(std::span<const double> values, double low, double high, double* kept) {
  const Tag<double> tag;
  RangeCounts counts;
  const auto one_by_one = [&](std::span<const double> few) SIMRUN_INLINE {
    for (const double value : few) {
      const auto below = static_cast<std::size_t>(value < low);
      kept[counts.within] = value;
      counts.below += below;
      counts.within += static_cast<std::size_t>(value <= high) - below;
    }
  };
  std::size_t i = 0;
  for (; i + kLanes<double> <= values.size(); i += kLanes<double>) {
    const Vec<double> value = load(&values[i]);
    const auto below = value < splat(low);
    if (hn::AllFalse(tag, hn::AndNot(below, value <= splat(high)))) {
      counts.below += hn::CountTrue(tag, below);
    } else {
      one_by_one(values.subspan(i, kLanes<double>));
    }
  }
  one_by_one(values.subspan(i));
  return counts;
}

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

HWY_EXPORT(weighted_terms);
HWY_EXPORT(correlations);
HWY_EXPORT(values_in_range);
HWY_EXPORT(positive_definite_correlations);

void add_weighted_terms(std::span<const BootstrapTerms> trials, const float* weights, BootstrapSums& sums) {
  HWY_DYNAMIC_DISPATCH(weighted_terms)(trials, weights, sums);
}
void draw_correlations(const BootstrapSums& sums, double factor, double undefined, double* out) {
  HWY_DYNAMIC_DISPATCH(correlations)(sums, factor, undefined, out);
}
void draw_positive_definite_correlations(const BootstrapSums& sums, double factor, double undefined,
                                         double* out) {
  HWY_DYNAMIC_DISPATCH(positive_definite_correlations)(sums, factor, undefined, out);
}
RangeCounts keep_range(std::span<const double> values, double low, double high, double* kept) {
  return HWY_DYNAMIC_DISPATCH(values_in_range)(values, low, high, kept);
}

}  // namespace simrun::simd
#endif
