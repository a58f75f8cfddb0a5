#include "output/message_pattern.hpp"

#include <gtest/gtest.h>

#include <stdexcept>

namespace simrun::output {
namespace {

using Labels = std::vector<std::string>;

std::string filled(std::string_view pattern, const std::vector<Particular>& particulars) {
  return fill_pattern(pattern, particulars);
}

TEST(MessagePattern, AgreesInNumber) {
  EXPECT_EQ(filled("{n:#row} {n:is|are}", {{"n", 1}}), "1 row is");
  EXPECT_EQ(filled("{n:#row} {n:is|are}", {{"n", 2}}), "2 rows are");
  EXPECT_EQ(filled("{t:trials} {t:is|are}", {{"t", Labels{"A"}}}), "trial 'A' is");
  EXPECT_EQ(filled("{t:trials} {t:is|are}", {{"t", Labels{"A", "B"}}}), "trials 'A' and 'B' are");
}

TEST(MessagePattern, LeavesAUsersBracesAsText) {
  EXPECT_EQ(filled("{name:q} is {x:.2f}", {{"name", "{x}"}, {"x", 0.5}}), "'{x}' is 0.50");
}

TEST(MessagePattern, RefusesAMissingParticular) { EXPECT_THROW(filled("{x}", {}), std::out_of_range); }

}  // namespace
}  // namespace simrun::output
