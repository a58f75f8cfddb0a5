#include "store/output.hpp"

#include <fcntl.h>

#include <algorithm>
#include <utility>

#include "core/context.hpp"
#include "store/results_file.hpp"
#include "store/spool.hpp"

namespace simrun::store {
namespace {

// Past the first size a worker hands the pending bytes to the system, unless the disk is busy. Only past
// the second does it wait for the disk, which bounds the memory.
constexpr std::size_t kWriteBytes = std::size_t{1} << 20U;
constexpr std::size_t kWaitBytes = std::size_t{32} << 20U;

}  // namespace

void replace_results(const std::filesystem::path& file, const Collection& collection, const WriterLock& lock,
                     const std::function<void()>& close_old) {
  const StageTimer timer(Stage::store);
  lock.verify();
  const ScratchFile next(companion(file, ".tmp"));
  write_results_file(open_companion(next.path(), file), collection);
  lock.verify();
  close_old();
  next.replace(file);
  // Until this removal, readers meet the journal's replicates twice and count them once.
  if (std::filesystem::remove(journal_path(file))) sync_folder_of(journal_path(file));
}

Output::Output(std::filesystem::path file, Header header, const OutputOptions& options)
    : file_(std::move(file)), header_(std::move(header)), lock_(file_) {
  if (options.overwrite) std::filesystem::remove(journal_path(file_));
  open_stored(options.overwrite ? Sources() : with_all_answers(open_sources(file_)));

  // The file must describe the study that is running, and a journal holds the cells of one config.
  const auto is_current = [&](const std::unique_ptr<Source>& source) {
    return source->header().config->resolved == header_.config->resolved &&
           source->header().shard == header_.shard;
  };
  const Sources& sources = stored_->sources();
  if (sources.empty() || sources.front().get() == journal_ || !std::ranges::all_of(sources, is_current) ||
      (journal_ != nullptr && journal_->is_damaged())) {
    consolidate();
  } else if (journal_ == nullptr) {
    std::filesystem::remove(journal_path(file_));  // one that was torn before its first replicate
  }
  for (const char* leftover : {".tmp", ".spool"}) std::filesystem::remove(companion(file_, leftover));

  committer_.emplace(options.commit_seconds, [this] {
    const std::scoped_lock disk(disk_mutex_);
    try {
      const StageTimer timer(Stage::store);
      sync_pending();
    } catch (...) {
      failure_ = std::current_exception();
      Context::current().request_stop();
    }
  });
}

Sources Output::with_all_answers(Sources sources) {
  const auto has_all = [&](const std::unique_ptr<Source>& source) {
    return !study::lacks_answers(source->study(), header_.config->study);
  };
  if (std::ranges::all_of(sources, has_all)) return sources;
  const bool added = sources.front()->study().answers.size() < header_.config->study.answers.size();
  Spool spool(companion(file_, ".spool"), file_, header_, Detail::with_trials);
  spool.copy(sources);
  sources.clear();
  replace_results(file_, spool.collect(), lock_);
  if (added)
    Context::current().info("computed the added methods and estimands from the stored trial effects");
  return open_sources(file_);
}

void Output::open_stored(Sources sources) {
  journal_ = sources.empty() ? nullptr : dynamic_cast<Journal*>(sources.back().get());
  stored_.reset();
  stored_ = std::make_unique<Collection>(header_, std::move(sources));
  appending_.reset();
  written_ = synced_ = journal_ != nullptr ? journal_->end() : 0;
}

void Output::credit(const std::set<Build>& builds) {
  const std::scoped_lock lock(pending_mutex_);
  pending_ += journal_record(Header{header_.config, header_.shard, builds});
}

void Output::add(const study::Replicate& replicate) {
  const StageTimer timer(Stage::store);
  const std::string record = journal_record(replicate);
  std::unique_lock pending(pending_mutex_);
  const std::size_t size = pending_.append(record).size();
  pending.unlock();
  if (size < kWriteBytes) return;

  std::unique_lock disk(disk_mutex_, std::try_to_lock);
  if (!disk && size >= kWaitBytes) disk.lock();
  if (disk) write_pending();
}

void Output::write_pending() {
  // Nothing may follow a failed write, which leaves a gap.
  if (failure_) std::rethrow_exception(failure_);
  std::string bytes;
  {
    const std::scoped_lock lock(pending_mutex_);
    bytes.swap(pending_);
  }
  if (bytes.empty()) return;
  try {
    lock_.verify();
    const PosixFile& journal = appending_ ? *appending_ : start_appending();
    journal.write(written_, bytes);
    written_ += bytes.size();
  } catch (...) {
    failure_ = std::current_exception();
    throw;
  }
}

const PosixFile& Output::start_appending() {
  const PosixFile& journal = appending_.emplace(open_companion(journal_path(file_), file_));
  journal.truncate(written_);  // cuts off a torn record
  sync_folder_of(journal.path());
  return journal;
}

void Output::sync_pending() {
  write_pending();
  if (!appending_ || synced_ == written_) return;
  appending_->sync();
  synced_ = written_;
}

void Output::commit() {
  const StageTimer timer(Stage::store);
  const std::scoped_lock disk(disk_mutex_);
  sync_pending();
  if (!appending_) return;
  if (journal_ == nullptr) {
    auto journal = std::make_unique<Journal>(PosixFile(appending_->path(), O_RDONLY));
    journal_ = journal.get();
    stored_->add(std::move(journal));
  } else {
    journal_->scan();
    stored_->refresh();
  }
  if (journal_->end() != written_ || journal_->is_damaged()) {
    throw std::runtime_error(
        journal_->path().string() +
        " does not read back as it was written; the same command resumes from what is sound");
  }
}

void Output::consolidate() {
  commit();
  const std::scoped_lock disk(disk_mutex_);
  replace_results(file_, *stored_, lock_, [this] { open_stored({}); });
  open_stored(open_sources(file_));
}

void Output::remove_if_empty() {
  commit();
  // The files are asked, since a failure may have left stored_ closed.
  const auto has_replicates = [](const std::unique_ptr<Source>& source) { return !source->jobs().empty(); };
  if (study::total(stored_->progress()).done > 0 || std::ranges::any_of(open_sources(file_), has_replicates))
    return;
  open_stored({});
  std::filesystem::remove(journal_path(file_));
  std::filesystem::remove(companion(file_, ""));
}

}  // namespace simrun::store
