#include "simd/bounds.hpp"

#include <gtest/gtest.h>

#include <cmath>
#include <vector>

#include "simd/targets.hpp"

namespace simrun::simd {
namespace {

TEST(Bounds, FindsTheFirstValueOutsideOnEveryTarget) {
  for (const std::string& target : available_targets()) {
    use_target(target);
    std::vector<float> values(37);
    for (std::size_t i = 0; i < values.size(); ++i) values[i] = static_cast<float>(i % 2);
    EXPECT_EQ(first_outside(values, 0, 1), values.size()) << target;
    for (std::size_t i = values.size(); i-- > 0;) {
      for (const float bad : {-1e-9F, 1.0000002F, std::nanf("")}) {
        std::vector<float> changed = values;
        changed[i] = changed.back() = bad;
        EXPECT_EQ(first_outside(changed, 0, 1), i) << target;
      }
    }
  }
  use_target(available_targets().front());
}

}  // namespace
}  // namespace simrun::simd
