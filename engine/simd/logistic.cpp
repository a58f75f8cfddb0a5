#include "simd/logistic.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "simd/logistic.cpp"
#include <hwy/foreach_target.h>

#include "simd/math-inl.hpp"

HWY_BEFORE_NAMESPACE();
namespace simrun::simd::HWY_NAMESPACE {

double logistic_double(std::span<const double> eta, const LogisticRows<double> rows) {
  using V = Vec<double>;
  const V zero = splat(0.0), one = splat(1.0);
  GroupSum<double> loss;
  for_groups<double>(eta.size(), [&](auto at, std::size_t part) SIMRUN_INLINE {
    // From the odds of the rarer outcome, so that neither p nor 1 - p loses digits.
    const V x = at.get(eta.data()), y = at.get(rows.outcome), weight = at.get(rows.weights);
    const V odds = Exp(hn::Neg(hn::Abs(x)));
    const V likelier = one / (one + odds), rarer = odds * likelier;
    const auto positive = x > zero;
    const V surprise = y - hn::IfThenElseZero(positive, one);  // 0 if the likelier outcome happened
    at.put(weight * (surprise + hn::IfThenElse(positive, rarer, hn::Neg(rarer))), rows.residuals);
    if (rows.curvature) at.put(weight * likelier * rarer, rows.curvature);
    loss.add_product(part, weight, LogOfNormal(one + odds) - surprise * x);
  });
  return 2 * loss.finish();
}

void logistic_float(std::span<const float> eta, const LogisticRows<float> rows) {
  const auto risk = [=](auto at) SIMRUN_INLINE { return Expit(at.get(eta.data())); };
  const auto residual = [=](auto at, Vec<float> p)
                            SIMRUN_INLINE { return at.get(rows.weights) * (at.get(rows.outcome) - p); };
  if (!rows.curvature) {
    return transform(rows.residuals, eta.size(),
                     [=](auto at) SIMRUN_INLINE { return residual(at, risk(at)); });
  }
  transform(rows.curvature, eta.size(), risk);
  for_vectors<float>(eta.size(), [=](auto at) SIMRUN_INLINE {
    const Vec<float> p = at.get(rows.curvature);
    at.put(residual(at, p), rows.residuals);
    at.put(at.get(rows.weights) * p * (splat(1.0F) - p), rows.curvature);
  });
}

}  // namespace simrun::simd::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace simrun::simd {

SIMRUN_EXPORT_BOTH(logistic);

double logistic_terms(std::span<const double> eta, const LogisticRows<double>& rows) {
  return HWY_DYNAMIC_DISPATCH(logistic_double)(eta, rows);
}
void logistic_terms(std::span<const float> eta, const LogisticRows<float>& rows) {
  HWY_DYNAMIC_DISPATCH(logistic_float)(eta, rows);
}

}  // namespace simrun::simd
#endif
