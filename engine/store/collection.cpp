#include "store/collection.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <utility>

#include "store/compatibility.hpp"

namespace simrun::store {
namespace {

[[noreturn]] void refuse_source(const Source& source, std::string_view problem, const std::string& reason) {
  throw OtherStudy(fmt::format("{} {}: {}", source.path().string(), problem, reason));
}

constexpr std::string_view kHoldsSurplus = "holds replicates that this study lacks";

}  // namespace

Translation::Translation(const Source& source, const config::StudyConfig& wanted)
    : source_(source), wanted_(wanted) {
  const config::StudyConfig& stored = *source.header().config;
  if (const auto key = altering_key(stored, wanted)) refuse_source(source, "belongs to another study", *key);
  cells_ = match_cells(stored.study, wanted.study);
}

std::optional<study::Job> Translation::find(study::Job stored) const {
  const std::optional<std::size_t> cell = cells_[stored.cell];
  if (!cell || stored.number >= wanted_.study.replicates) return std::nullopt;
  return study::Job{static_cast<std::uint32_t>(*cell), stored.number};
}

study::Job Translation::at(study::Job stored) const {
  if (const auto job = find(stored)) return *job;
  const config::StudyConfig& config = *source_.header().config;
  refuse_source(source_, kHoldsSurplus,
                cells_[stored.cell] ? fmt::format("'replicates' is {} there and {} here",
                                                  config.study.replicates, wanted_.study.replicates)
                                    : unmatched_cell(config, stored.cell, wanted_));
}

Collection::Collection(Header header, Sources sources, Surplus surplus)
    : header_(std::move(header)),
      simulator_(std::make_unique<study::Simulator>(study())),
      surplus_(surplus),
      cells_(study().cells.size()),
      progress_(cells_.size(), {0, study().replicates}) {
  // A finished file has had its decisions made, and they stand whichever release reads it.
  const bool decided = !sources.empty() && sources.front()->finished() &&
                       sources.front()->header().config->resolved == header_.config->resolved;
  for (std::unique_ptr<Source>& source : sources) {
    sources_.push_back(std::move(source));
    listed_ = 0;
    list_new_replicates();
  }
  if (const auto& target = study().precision) {
    for (std::size_t c = 0; c < cells_.size(); ++c) {
      if (decided) {
        progress_[c].planned = cells_[c].size();
      } else {
        rules_.emplace_back(study(), *target);
      }
    }
  }
  update_progress();
}

void Collection::add(std::unique_ptr<Source> source) {
  sources_.push_back(std::move(source));
  listed_ = 0;
  refresh();
}

void Collection::refresh() {
  list_new_replicates();
  update_progress();
}

void Collection::list_new_replicates() {
  const Source& source = *sources_.back();
  if (!source.header().config) return;  // a journal with nothing in it yet
  const Translation translation(source, *header_.config);
  header_.builds.insert(source.header().builds.begin(), source.header().builds.end());
  for (; listed_ < source.jobs().size(); ++listed_) {
    const study::Job stored = source.jobs()[listed_];
    if (surplus_ == Surplus::ignore && !translation.find(stored)) continue;
    const study::Job job = translation.at(stored);
    cells_[job.cell].push_back({job.number, static_cast<std::uint32_t>(sources_.size() - 1), listed_});
  }
  for (std::vector<Address>& addresses : cells_) {
    std::ranges::stable_sort(addresses, {}, &Address::number);
    const auto same = [](const Address& a, const Address& b) { return a.number == b.number; };
    addresses.erase(std::unique(addresses.begin(), addresses.end(), same), addresses.end());
  }
}

std::size_t Collection::stopping_point(std::size_t cell) {
  study::StoppingRule& rule = rules_[cell];
  const std::vector<Address>& addresses = cells_[cell];
  for (auto next = rule.awaited(); next && *next < addresses.size() && addresses[*next].number == *next;
       next = rule.awaited()) {
    rule.add(read(cell, addresses[*next], Detail::without_trials));
  }
  return rule.boundary();
}

void Collection::update_progress() {
  for (std::size_t c = 0; c < cells_.size(); ++c) {
    if (!rules_.empty()) progress_[c].planned = stopping_point(c);
    const auto end = std::ranges::lower_bound(cells_[c], progress_[c].planned, {}, &Address::number);
    if (end != cells_[c].end() && surplus_ == Surplus::refuse) {
      refuse_source(*sources_[end->source], kHoldsSurplus,
                    fmt::format("'precision' stops cell {} at {} replicates here", c, progress_[c].planned));
    }
    progress_[c].done = end - cells_[c].begin();
  }
}

bool Collection::complete() const {
  const study::CellProgress sum = study::total(progress_);
  return sum.done == sum.planned;
}

std::set<std::size_t> Collection::missing_shards(std::size_t shards) const {
  std::set<std::size_t> missing;
  for_each_missing(shards, [&](study::Job, std::size_t shard) { missing.insert(shard); });
  return missing;
}

void Collection::for_each_missing(std::size_t shards,
                                  const std::function<void(study::Job, std::size_t shard)>& visit) const {
  if (complete()) return;
  study::deal(study::cell_weights(study()), progress_, shards, study::dealing(study()),
              [&](study::Job job, std::size_t shard) {
                if (!has(job)) visit(job, shard);
              });
}

const Collection::Address* Collection::locate(study::Job job) const {
  const std::vector<Address>& addresses = cells_[job.cell];
  if (job.number < addresses.size() && addresses[job.number].number == job.number)
    return &addresses[job.number];
  const auto found = std::ranges::lower_bound(addresses, job.number, {}, &Address::number);
  return found != addresses.end() && found->number == job.number ? &*found : nullptr;
}

study::Replicate Collection::read(std::size_t cell, const Address& address, Detail detail) const {
  Source& source = *sources_[address.source];
  const bool incomplete = study::lacks_answers(source.study(), study());
  study::Replicate replicate = source.read(address.position, incomplete ? Detail::with_trials : detail);
  replicate.cell = cell;
  if (incomplete) simulator_->complete(source.study(), replicate);
  return replicate;
}

std::optional<study::Replicate> Collection::find(study::Job job, Detail detail) const {
  const Address* address = locate(job);
  return address != nullptr ? std::optional(read(job.cell, *address, detail)) : std::nullopt;
}

std::optional<study::Replicate> Collection::first_of(std::size_t cell, Detail detail) const {
  return cells_[cell].empty() ? std::nullopt : std::optional(read(cell, cells_[cell].front(), detail));
}

void Collection::for_each(std::size_t cell, Detail detail, const ReplicateVisitor& visit) const {
  for (std::size_t i = 0; i < progress_[cell].done; ++i) visit(read(cell, cells_[cell][i], detail));
}

void Collection::for_all(Detail detail, const ReplicateVisitor& visit) const {
  for (std::size_t cell = 0; cell < cells_.size(); ++cell) for_each(cell, detail, visit);
}

}  // namespace simrun::store
