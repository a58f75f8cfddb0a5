#include "learners/fit.hpp"

#include <gtest/gtest.h>

#include "core/error.hpp"
#include "learners/learner.hpp"

namespace simrun::learners {
namespace {

TEST(Fit, EveryLearnerRefusesAnEmptyTableWithItsCause) {
  for (const Learner* type : all_learners()) {
    LearnerSpec spec;
    spec.type = type;
    try {
      fit(spec, {Table(), {}, {}});
      ADD_FAILURE() << type->name;
    } catch (const NumericalError& error) {
      EXPECT_EQ(error.cause().name(), "no_rows");
    }
  }
}

}  // namespace
}  // namespace simrun::learners
