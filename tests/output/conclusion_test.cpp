#include "output/conclusion.hpp"

#include <gtest/gtest.h>

#include "random/key.hpp"
#include "random/stream.hpp"

namespace simrun::output {
namespace {

using enum Coverage;

Coverage judged(std::vector<CoverageCount> cells, std::size_t tests = 1) {
  return judge_coverage(cells, 0.95, tests);
}

TEST(Conclusion, JudgesOnlyWhereTheReplicatesCanTell) {
  EXPECT_EQ(judged({{370, 400}}, 3), kept);
  EXPECT_EQ(judged({{20, 20}}), unsure);
  EXPECT_EQ(judged({{18, 20}}), unsure);
  EXPECT_EQ(judged({{10, 20}}), short_of_level);
  EXPECT_EQ(judged({{4600, 5000}}), short_of_level);
  EXPECT_EQ(judged({{4650, 5000}}), kept);
  EXPECT_EQ(judged({{0, 0}}), unsure);
  EXPECT_EQ(judged({{950, 1000}, {0, 0}}), unsure);
}

// In R, pbinom(182:183, 200, 0.95) is 0.0121 and 0.0238, and pbinom(7:8, 200, 0.075) is 0.0150 and 0.0324.
TEST(Conclusion, TestsAreExact) {
  EXPECT_EQ(judged({{183, 200}}, 1), short_of_level);
  EXPECT_EQ(judged({{183, 200}}, 2), unsure);
  EXPECT_EQ(judged({{182, 200}}, 2), short_of_level);
  EXPECT_EQ(judged({{182, 200}}, 3), unsure);
  EXPECT_EQ(judged({{193, 200}}), kept);
  EXPECT_EQ(judged({{192, 200}}), unsure);
}

TEST(Conclusion, CellsThatAreAllALittleLowAddUp) {
  EXPECT_EQ(judged(std::vector<CoverageCount>(20, {91, 100}), 21), short_of_level);
}

TEST(Conclusion, ManyCellsSeldomCondemnASoundMethod) {
  constexpr int kStudies = 200;
  random::Stream stream(random::Key(1));
  int not_kept = 0;
  for (int study = 0; study < kStudies; ++study) {
    std::vector<CoverageCount> cells(50, {0, 300});
    for (CoverageCount& cell : cells) {
      for (std::size_t i = 0; i < cell.replicates; ++i) cell.covered += stream.uniform() < 0.95 ? 1 : 0;
    }
    not_kept += judged(cells, 51) == kept ? 0 : 1;
    cells.front().covered = 255;
    EXPECT_EQ(judged(cells, 51), short_of_level);
  }
  // At most 2.5%, and three standard errors. Some cell is below the floor in four studies of five.
  EXPECT_LE(not_kept, 11);
}

}  // namespace
}  // namespace simrun::output
