#include "core/text.hpp"

#include <gtest/gtest.h>

namespace simrun {
namespace {

TEST(NaturalOrder, CountsDigitsAsNumbersAndTellsAllLabelsApart) {
  const std::vector<std::string> sorted = {
      "", "02", "2", "10", "99999999999999999999999", "T", "T2", "T2a", "T2a 9", "T2a 11", "T10", "Ta", "é"};
  for (std::size_t i = 0; i < sorted.size(); ++i) {
    for (std::size_t j = 0; j < sorted.size(); ++j)
      EXPECT_EQ(in_natural_order(sorted[i], sorted[j]), i < j) << sorted[i] << ", " << sorted[j];
  }
}

}  // namespace
}  // namespace simrun
