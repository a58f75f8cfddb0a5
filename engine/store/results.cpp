#include "store/results.hpp"

#include <fmt/format.h>

#include <utility>

#include "core/error.hpp"
#include "store/collection.hpp"
#include "store/journal.hpp"
#include "store/output.hpp"

namespace simrun::store {

Results::Results(const std::filesystem::path& file) : running_(WriterLock::is_held(file)) {
  Sources sources = require_sources(file);
  Header header = sources.front()->header();
  collection_ =
      std::make_unique<Collection>(std::move(header), std::move(sources), Collection::Surplus::ignore);
}

Results::~Results() = default;

const config::StudyConfig& Results::config() const { return *collection_->header().config; }
const std::set<Build>& Results::builds() const { return collection_->header().builds; }
study::Shard Results::shard() const { return collection_->header().shard; }
const study::Progress& Results::progress() const { return collection_->progress(); }
bool Results::complete() const { return collection_->complete(); }

std::string Results::partial_note() const {
  if (complete()) return {};
  const study::CellProgress sum = study::total(progress());
  return fmt::format("partial study: {} of {}{} replicates{}{}", sum.done,
                     study().precision ? "at least " : "", sum.planned,
                     shard().count > 1 ? fmt::format(", from shard {}/{}", shard().index, shard().count) : "",
                     running_ ? ", still running" : "");
}

void Results::for_each(std::size_t cell, Detail detail, const ReplicateVisitor& visit) const {
  collection_->for_each(cell, detail, visit);
}

std::optional<study::Replicate> Results::find(std::size_t cell, std::size_t number) const {
  return collection_->find({static_cast<std::uint32_t>(cell), static_cast<std::uint32_t>(number)},
                           Detail::with_trials);
}

bool Results::consolidated() const {
  return dynamic_cast<const Journal*>(collection_->sources().back().get()) == nullptr;
}

bool Results::suits_other_programs() const { return collection_->sources().back()->suits_other_programs(); }

void Results::write_snapshot(const std::filesystem::path& file) const {
  const WriterLock lock(file);
  replace_results(file, *collection_, lock);
}

}  // namespace simrun::store
