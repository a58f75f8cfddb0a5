#include "learners/cholesky.hpp"

#include <gtest/gtest.h>

#include "random/stream.hpp"

namespace simrun::learners {
namespace {

TEST(Cholesky, InvertsMatricesOfSeveralPanelsWithoutTheirAliasedColumns) {
  random::Stream draws(random::Key(3));
  for (const Eigen::Index size : {47, 48, 49, 97, 203}) {
    Eigen::MatrixXd x = Eigen::MatrixXd::NullaryExpr(300, size, [&] { return draws.normal(); });
    std::vector<bool> aliased(size);
    for (Eigen::Index j = 3 + (size - 4) % 48; j < size; j += 48) {
      x.col(j) = x.col(0) - 2 * x.col(j / 2);
      aliased[j] = true;
    }
    const Eigen::MatrixXd gram = x.transpose().lazyProduct(x);
    const Cholesky factor(gram);
    ASSERT_EQ(factor.dropped(), aliased);
    const Eigen::MatrixXd inverse = factor.inverse(), unit = inverse.lazyProduct(gram);
    for (Eigen::Index j = 0; j < size; ++j) {
      if (aliased[j]) {
        EXPECT_TRUE(inverse.col(j).isZero(0));
        continue;
      }
      EXPECT_LT((unit.col(j) - Eigen::VectorXd::Unit(size, j)).norm(), 1e-9) << j << " of " << size;
      EXPECT_LT((factor.solve(gram.col(j)) - Eigen::VectorXd::Unit(size, j)).norm(), 1e-9);
    }
  }
}

}  // namespace
}  // namespace simrun::learners
