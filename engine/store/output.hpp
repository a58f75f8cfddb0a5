#pragma once

#include <cstdint>
#include <exception>
#include <filesystem>
#include <functional>
#include <memory>
#include <mutex>
#include <optional>
#include <set>
#include <string>

#include "core/ticker.hpp"
#include "store/collection.hpp"
#include "store/journal.hpp"
#include "store/writer_lock.hpp"

namespace simrun::store {

// Puts the collection in place of the file and its journal. A kill at any moment loses nothing of either.
// An SMB server will not replace a file that is open: `close_old` is called once the collection has been
// read.
void replace_results(
    const std::filesystem::path& file, const Collection& collection, const WriterLock& lock,
    const std::function<void()>& close_old = [] {});

struct OutputOptions {
  bool overwrite = false;  // discards what the file holds
  double commit_seconds = 5;
};

// The results of a study that this process is running.
class Output {
 public:
  // Takes the lock, and keeps what the file and its journal hold. Throws OtherStudy, with nothing changed,
  // if that would alter or drop a stored replicate.
  Output(std::filesystem::path file, Header header, const OutputOptions& options);

  // As of the last call of commit().
  const Collection& stored() const { return *stored_; }

  // Records who computed the replicates that follow.
  void credit(const std::set<Build>& builds);
  // From any thread, and without waiting for the disk. The replicate is durable within commit_seconds; if
  // that fails, the run is interrupted, and commit() throws the reason.
  void add(const study::Replicate& replicate);
  // Makes all added replicates durable. No thread may be adding.
  void commit();

  // Commits, and moves the journal into the results file, at a cost in proportion to all that is stored.
  void consolidate();
  bool has_journal() const { return journal_ != nullptr; }
  // Removes the results file unless a replicate is stored.
  void remove_if_empty();

 private:
  Sources with_all_answers(Sources sources);
  void open_stored(Sources sources);
  const PosixFile& start_appending();
  void write_pending();
  void sync_pending();

  std::filesystem::path file_;
  Header header_;
  WriterLock lock_;
  std::unique_ptr<Collection> stored_;
  Journal* journal_ = nullptr;  // the last of stored_'s sources, once there is one

  std::mutex pending_mutex_;
  std::string pending_;

  std::mutex disk_mutex_;  // guards all that follows
  std::optional<PosixFile> appending_;
  std::uint64_t written_ = 0;
  std::uint64_t synced_ = 0;
  std::exception_ptr failure_;

  std::optional<Ticker> committer_;
};

}  // namespace simrun::store
