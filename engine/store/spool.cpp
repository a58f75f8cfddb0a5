#include "store/spool.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include "core/context.hpp"
#include "core/parallel.hpp"
#include "store/journal.hpp"
#include "study/revision.hpp"

namespace simrun::store {

Spool::Spool(std::filesystem::path path, const std::filesystem::path& shared_like, Header header,
             std::optional<Detail> detail)
    : scratch_(std::move(path)),
      file_(scratch_.path(), O_RDWR | O_CREAT | O_EXCL),
      header_(std::move(header)),
      simulator_(header_.config->study),
      detail_(detail),
      pending_(journal_record(header_)) {
  file_.share_like(shared_like, S_IRUSR | S_IWUSR);
}

void Spool::copy(const Sources& sources) {
  for (const auto& source : sources) copy(*source);
}

Collection Spool::collect() {
  flush();
  Sources sources;
  sources.push_back(std::make_unique<Journal>(PosixFile(scratch_.path(), O_RDONLY)));
  Collection collected(header_, std::move(sources),
                       may_stop_sooner_ ? Collection::Surplus::ignore : Collection::Surplus::refuse);
  if (revised_ && detail_ == Detail::with_trials) {
    Context::current().warn(std::string(study::kRevisionNote) + "; they were recomputed in every replicate" +
                            (may_stop_sooner_ ? ", and each cell stops where they meet 'precision'" : ""));
  }
  return collected;
}

void Spool::copy(Source& source) {
  constexpr std::size_t kFlushBytes = std::size_t{1} << 20U;
  const study::Study& study = header_.config->study;
  const Translation translation(source, *header_.config);
  if (detail_ == Detail::with_trials) source.verify();
  header_.builds.insert(source.header().builds.begin(), source.header().builds.end());
  const bool completes = detail_ && study::lacks_answers(source.study(), study);
  if (completes && !source.jobs().empty()) header_.builds.insert(this_build());
  if (const study::Study& stored = source.study(); stored.revision < study.revision && is_outdated(stored)) {
    revised_ = true;
    may_stop_sooner_ |=
        stored.precision && study.precision && stored.precision->mcse >= study.precision->mcse;
  }
  const std::size_t at_once = completes ? 128 : 1, count = source.jobs().size();
  for (std::size_t first = 0; first < count; first += at_once) {
    throw_if_interrupted();
    std::vector<study::Replicate> batch;
    for (std::size_t position = first; position < std::min(count, first + at_once); ++position) {
      const study::Job job = translation.at(source.jobs()[position]);
      batch.push_back({job.cell, job.number, {}});
      if (detail_)
        batch.back().indices = source.read(position, completes ? Detail::with_trials : *detail_).indices;
    }
    if (completes)
      parallel_for(batch.size(), [&](std::size_t k) { simulator_.complete(source.study(), batch[k]); });
    for (const study::Replicate& replicate : batch) pending_ += journal_record(replicate);
    if (pending_.size() > kFlushBytes) flush();
    const std::size_t done = first + batch.size();
    if (completes)
      Context::current().progress(
          {"stored replicates", done, count, static_cast<double>(done) / static_cast<double>(count)});
  }
}

void Spool::flush() {
  file_.write(written_, pending_);
  written_ += pending_.size();
  pending_.clear();
}

}  // namespace simrun::store
