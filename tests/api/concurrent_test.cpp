#include <gmock/gmock.h>
#include <gtest/gtest.h>

#include <future>
#include <latch>
#include <mutex>
#include <sstream>

#include "../support/with_files.hpp"
#include "api/analyze.hpp"
#include "api/export_study.hpp"
#include "api/run_study.hpp"

namespace simrun::api {
namespace {

using Library = WithFiles;

config::SharedConfig study_named(const std::string& name) {
  return std::make_shared<const config::StudyConfig>(config::parse_study(
      R"({"replicates": 200, "scenario": {"type": "proof-of-concept"}, "design": {"trials": 4, "trial_size": 20},
          "indices": {"S": {"column": "S"}}, "inference": {"methods": ["wald"]}})",
      name));
}

std::string exported(const std::filesystem::path& file) {
  Context context;
  std::ostringstream csv;
  EXPECT_TRUE(export_study(file, {}, csv, context));
  return csv.str();
}

TEST_F(Library, RunsTwoStudiesAtOnceAndStopsOnlyOne) {
  const RunOptions stopped_options{.out = write("stopped.h5", ""), .threads = 2};
  const RunOptions other_options{.out = write("other.h5", ""), .threads = 2};
  // Both wait halfway for each other, and the second then waits until the first has been told to stop.
  std::latch halfway(2), told(1);
  std::string stopped_log, other_log;
  Context stopped({.warning = [&](std::string_view line) { stopped_log += line; },
                   .progress =
                       [&](const WorkDone& work) {
                         if (work.done != 100) return;
                         halfway.arrive_and_wait();
                         stopped.request_stop();
                         told.count_down();
                       }});
  Context other({.warning = [&](std::string_view line) { other_log += line; },
                 .progress =
                     [&](const WorkDone& work) {
                       if (work.done != 100) return;
                       halfway.arrive_and_wait();
                       told.wait();
                     }});
  auto first =
      std::async(std::launch::async, [&] { return run_study(study_named("a"), stopped_options, stopped); });
  const RunResult finished = run_study(study_named("b"), other_options, other);
  const RunResult unfinished = first.get();

  EXPECT_TRUE(finished.finished);
  EXPECT_FALSE(unfinished.finished);
  EXPECT_THAT(stopped_log, testing::HasSubstr("resumes"));
  EXPECT_EQ(other_log, "");

  Context fresh;
  EXPECT_TRUE(run_study(study_named("a"), stopped_options, fresh).finished);
  EXPECT_EQ(exported(unfinished.file), exported(finished.file));
}

TEST_F(Library, AnalysesAConfigGivenAsText) {
  const auto file = write("e.csv", "alpha,beta,var_alpha,var_beta,cov\n0,0,0,0,0\n1,2,0,0,0\n2,1,0,0,0\n");
  const std::string text = R"({"estimates": {"file": "e.csv"}, "inference": {"methods": ["wald"]}})";
  Context context;
  const AnalysisResult result = analyze(ConfigNode::parse(text, "text", file.parent_path()), {}, context);
  EXPECT_NEAR(result.analysis.indices.at(0).result.rho.at(0).estimate, 0.5, 1e-12);
}

}  // namespace
}  // namespace simrun::api
