#include <fcntl.h>
#include <gmock/gmock.h>
#include <sys/file.h>
#include <unistd.h>

#include <fstream>

#include "core/error.hpp"
#include "store/output.hpp"
#include "store/results.hpp"

namespace simrun::store {
namespace {

namespace fs = std::filesystem;

constexpr const char* kStoredStudy = R"({
  "name": "stored", "replicates": 3000, "scenario": {"type": "vaccine"},
  "design": {"trials": [3, 5], "trial_size": 100},
  "indices": {
    "marker": {"column": "S"},
    "mixture": {"learner": {"type": "superlearner", "family": "binomial", "library": {
      "a": {"type": "glm", "formula": "S"}, "b": {"type": "glm", "formula": "S + X1"}}}}},
  "effects": {"estimator": "means"}, "inference": {"methods": ["wald", "bca"]},
  "truth": {"method": "monte_carlo", "trials": 10, "trial_size": 100}})";

// No two of its numbers are equal, so a value in the wrong place shows.
study::Replicate invented_replicate(std::size_t cell, std::size_t number) {
  double last = 1000.0 * static_cast<double>(2 * number + cell);
  const auto next = [&] { return last += 1.0 / 3; };
  study::Replicate replicate{cell, number, std::vector<study::IndexRecord>(2)};
  for (study::IndexRecord& index : replicate.indices) {
    index.truth = {next(), next()};
    index.truth.moments = {next(), next(), next(), next(), next()};
    for (double& error : index.truth.moment_errors.lower) error = next();
    index.truth.shared_error = next();
    index.estimates = {{next(), next(), next(), next()},
                       {next(), kNaN, -kInfinity, next(), Cause::stored("of_a_later_release")}};
    index.trials.resize(cell == 0 ? 3 : 5);
    for (effects::TrialEffect& trial : index.trials) trial = {next(), next(), next(), next(), next()};
  }
  replicate.indices[1].weights = {next(), next()};
  replicate.indices[1].cv_risk = {next(), next()};
  if (number % 7 == 1) replicate.indices[1].causes = {"separation", "zero_event_arm"};
  return replicate;
}

class Store : public testing::Test {
 protected:
  void SetUp() override { fs::create_directories(folder_); }
  void TearDown() override { fs::remove_all(folder_); }

  // Adds replicates first, ..., last - 1 of both cells, backwards.
  void commit(std::size_t first, std::size_t last, bool consolidate) const {
    Output output(file_, header_, {});
    output.credit({this_build()});
    for (std::size_t number = last; number-- > first;) {
      for (const std::size_t cell : {1, 0}) output.add(invented_replicate(cell, number));
    }
    consolidate ? output.consolidate() : output.commit();
  }

  std::size_t count_intact() const {
    std::size_t count = 0;
    const Results results(file_);
    for (const std::size_t cell : {0, 1}) {
      results.for_each(cell, Detail::with_trials, [&](const study::Replicate& replicate) {
        count += journal_record(replicate) == journal_record(invented_replicate(cell, replicate.number));
      });
    }
    EXPECT_EQ(count, study::total(results.progress()).done);
    return count;
  }

  static std::string bytes_of(const fs::path& path) {
    return PosixFile(path, O_RDONLY).read(0, fs::file_size(path));
  }
  static void rewrite(const fs::path& path, const std::string& bytes) {
    std::ofstream(path, std::ios::binary) << bytes;
  }

  const fs::path folder_ = testing::TempDir() + "simrun-store-" + std::to_string(getpid());
  const fs::path file_ = folder_ / "study.h5";
  const fs::path lock_file_ = folder_ / "study.h5.lock";
  const Header header_{
      std::make_shared<const config::StudyConfig>(config::parse_study(kStoredStudy, "stored.json"))};
};

TEST_F(Store, KeepsEveryBitAcrossChunksJournalAndFile) {
  commit(0, 2500, true);
  commit(2400, 3000, false);
  EXPECT_FALSE(Results(file_).consolidated());
  EXPECT_EQ(count_intact(), 6000U);

  commit(0, 0, true);
  EXPECT_TRUE(Results(file_).complete());
  EXPECT_EQ(count_intact(), 6000U);
  EXPECT_EQ(std::distance(fs::directory_iterator(folder_), {}), 1);
}

TEST_F(Store, AJournalCutAnywhereKeepsItsWholeRecords) {
  commit(0, 1, false);
  const std::string whole = bytes_of(journal_path(file_));
  const std::size_t first_ends = whole.size() - journal_record(invented_replicate(0, 0)).size();
  for (std::size_t size = whole.size() + 1; size-- > 0;) {
    fs::resize_file(journal_path(file_), size);
    const std::size_t expected = (size >= first_ends ? 1 : 0) + (size == whole.size() ? 1 : 0);
    ASSERT_EQ(Journal(PosixFile(journal_path(file_), O_RDONLY)).jobs().size(), expected) << size;
  }
}

TEST_F(Store, AResumedRunWritesOverATornTail) {
  const std::string record = journal_record(invented_replicate(0, 9));
  std::string flipped = record;
  flipped[100] ^= 1;
  std::size_t done = 0;
  for (const std::string& tail : {record.substr(0, 50), std::string(4096, '\0'), flipped}) {
    commit(done, done + 1, false);
    ++done;
    rewrite(journal_path(file_), bytes_of(journal_path(file_)) + tail);
    EXPECT_EQ(count_intact(), 2 * done);
  }
}

TEST_F(Store, AFlippedByteIsRefusedOrHarmless) {
  commit(0, 10, true);
  const std::string whole = bytes_of(file_);
  std::size_t refused = 0;
  for (std::size_t place = 0; place < whole.size(); place += 149) {
    std::string damaged = whole;
    damaged[place] ^= 0x10;
    PosixFile(file_, O_WRONLY).write(0, damaged);
    try {
      EXPECT_EQ(count_intact(), 20U) << place;
    } catch (const InputError& error) {
      EXPECT_THAT(error.what(), testing::HasSubstr("study.h5"));
      ++refused;
    }
  }
  EXPECT_GT(refused, 50U);
}

constexpr double kShortLease = 0.3;

TEST_F(Store, TheLockAdmitsOneWriterAtATime) {
  {
    const WriterLock first(file_);
    EXPECT_TRUE(WriterLock::is_held(file_));
    EXPECT_THROW(WriterLock{file_}, InputError);
    first.verify();
  }
  EXPECT_FALSE(WriterLock::is_held(file_));
  WriterLock(file_).verify();
}

// The kernel's lock is free here, as it is on a file system whose locks are local to each node.
TEST_F(Store, AHeartbeatFromAnotherHostHoldsTheLock) {
  rewrite(lock_file_, "elsewhere 7 1 0\n");
  int beats = 0;
  const Ticker other_host(0.01, [&] { PosixFile(lock_file_, O_WRONLY).write(14, std::to_string(++beats)); });
  EXPECT_THAT([&] { WriterLock{file_}; },
              testing::ThrowsMessage<InputError>(testing::HasSubstr("elsewhere")));
}

TEST_F(Store, ASilentHostLosesTheLockEvenIfTheKernelKeepsIt) {
  for (const bool kernel_keeps_it : {false, true}) {
    rewrite(lock_file_, "elsewhere 7 1 0\n");
    const PosixFile stale(lock_file_, O_RDWR);
    if (kernel_keeps_it) flock(stale.descriptor(), LOCK_EX);
    EXPECT_NO_THROW(WriterLock(file_, kShortLease).verify());
  }
}

TEST_F(Store, AWriterThatLostTheLockWritesNothing) {
  Output output(file_, header_, {});
  output.credit({this_build()});
  output.add(invented_replicate(0, 0));
  rewrite(lock_file_, "elsewhere 7 1 0\n");
  EXPECT_THROW(output.commit(), std::runtime_error);
  EXPECT_FALSE(fs::exists(journal_path(file_)));
}

}  // namespace
}  // namespace simrun::store
