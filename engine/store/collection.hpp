#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

#include "store/source.hpp"
#include "study/simulator.hpp"
#include "study/stopping.hpp"

namespace simrun::store {

using ReplicateVisitor = std::function<void(const study::Replicate&)>;

// Renumbers a source's replicates for another config of the same study, and refuses those of any other.
class Translation {
 public:
  // Throws OtherStudy.
  Translation(const Source& source, const config::StudyConfig& wanted);

  // None if the wanted study has no such replicate.
  std::optional<study::Job> find(study::Job stored) const;
  // Throws OtherStudy instead.
  study::Job at(study::Job stored) const;

 private:
  const Source& source_;
  const config::StudyConfig& wanted_;
  std::vector<std::optional<std::size_t>> cells_;
};

// The replicates of one study, each once, wherever they are stored. It keeps only their addresses in memory.
class Collection {
 public:
  // What becomes of stored replicates that this study does not have, such as those of a dropped level.
  enum class Surplus { refuse, ignore };

  explicit Collection(Header header, Sources sources = {}, Surplus surplus = Surplus::refuse);

  // Throws OtherStudy. Of two copies of a replicate, the one added first counts.
  void add(std::unique_ptr<Source> source);
  // Takes in what the last source has gained since it was added.
  void refresh();

  // With the builds of all sources.
  const Header& header() const { return header_; }
  const study::Study& study() const { return header_.config->study; }
  const Sources& sources() const { return sources_; }

  const study::Progress& progress() const { return progress_; }
  bool complete() const;
  bool has(study::Job job) const { return locate(job) != nullptr; }
  // Visits what is planned and not here, in the order of study::deal.
  void for_each_missing(std::size_t shards,
                        const std::function<void(study::Job, std::size_t shard)>& visit) const;

  // Those of `shards` shards that own such a replicate.
  std::set<std::size_t> missing_shards(std::size_t shards) const;

  std::optional<study::Replicate> find(study::Job job, Detail detail) const;
  std::optional<study::Replicate> first_of(std::size_t cell, Detail detail) const;
  void for_each(std::size_t cell, Detail detail, const ReplicateVisitor& visit) const;
  void for_all(Detail detail, const ReplicateVisitor& visit) const;

 private:
  struct Address {
    std::uint32_t number;
    std::uint32_t source;
    std::size_t position;
  };

  const Address* locate(study::Job job) const;
  study::Replicate read(std::size_t cell, const Address& address, Detail detail) const;
  void list_new_replicates();
  void update_progress();
  std::size_t stopping_point(std::size_t cell);

  Header header_;
  std::unique_ptr<study::Simulator> simulator_;  // completes the replicates of an earlier config
  Surplus surplus_;
  Sources sources_;
  std::size_t listed_ = 0;                   // of the last source's replicates
  std::vector<std::vector<Address>> cells_;  // in order of number
  std::vector<study::StoppingRule> rules_;   // one for each cell, while a precision target is being decided
  study::Progress progress_;
};

}  // namespace simrun::store
