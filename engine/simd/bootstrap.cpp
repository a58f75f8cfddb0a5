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
  for (std::size_t draw = 0; draw < kBootstrapDraws; draw += kLanes<double>) {
    Vec<double> totals[kTerms + 1];
    SIMRUN_UNROLL
    for (std::size_t k = 0; k <= kTerms; ++k) totals[k] = load(&sums.of[k][draw]);
    for (std::size_t j = 0; j < trials.size(); ++j) {
      const Vec<double> weight =
          hn::PromoteTo(Tag<double>(), hn::LoadU(narrow_tag, weights + j * kBootstrapDraws + draw));
      SIMRUN_UNROLL
      for (std::size_t k = 0; k < kTerms; ++k) totals[k] = Fma(weight, splat(trials[j][k]), totals[k]);
      totals[kTerms] = totals[kTerms] + weight;
    }
    SIMRUN_UNROLL
    for (std::size_t k = 0; k <= kTerms; ++k) store(totals[k], &sums.of[k][draw]);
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
    const auto kept = trace - diameter > splat(kSmallEigenvalue) * (trace + diameter);
    const Vec<double> cov = hn::IfThenElse(kept, d.cov, splat(1 - kRaisedEigenvalue) * d.cov);
    const Vec<double> product = hn::IfThenElse(kept, d.var_alpha * d.var_beta,
                                               cov * cov + splat(kRaisedEigenvalue) * squared_diameter);
    const auto defined = hn::And(trace + diameter > splat(0.0), product > splat(0.0));
    store(hn::IfThenElse(defined, cov / hn::Sqrt(hn::Abs(product)), splat(undefined)), out + draw);
  }
}

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

HWY_EXPORT(weighted_terms);
HWY_EXPORT(correlations);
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

}  // namespace simrun::simd
#endif
