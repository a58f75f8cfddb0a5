#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <memory>
#include <optional>
#include <set>
#include <string>

#include "config/study_config.hpp"
#include "store/header.hpp"
#include "study/progress.hpp"
#include "study/replicate.hpp"

namespace simrun::store {

class Collection;

// A finished, partial or running study, as it stood when opened. It takes no lock and changes nothing.
// For one thread. A missing, foreign or damaged file is an InputError that names it.
class Results {
 public:
  explicit Results(const std::filesystem::path& file);
  ~Results();

  const config::StudyConfig& config() const;
  const study::Study& study() const { return config().study; }
  const std::set<Build>& builds() const;
  study::Shard shard() const;

  // Of the whole study, even where the file is one shard of it.
  const study::Progress& progress() const;
  bool complete() const;
  // Whether a live process is writing the file.
  bool running() const { return running_; }
  // "partial study: 120 of 3000 replicates, still running"; empty for a complete one.
  std::string partial_note() const;

  // Visits a cell's stored replicates in order of number, holding one at a time.
  void for_each(std::size_t cell, Detail detail,
                const std::function<void(const study::Replicate&)>& visit) const;
  std::optional<study::Replicate> find(std::size_t cell, std::size_t number) const;

  // False while some replicates are only in the journal, where other programs do not see them.
  bool consolidated() const;
  // Whether any reader of HDF5 can open the file, and finds all the replicates in it.
  bool suits_other_programs() const;
  // Writes all of it as one results file, for programs that read HDF5. Replaces what is there.
  void write_snapshot(const std::filesystem::path& file) const;

  const Collection& collection() const { return *collection_; }

 private:
  std::unique_ptr<Collection> collection_;
  bool running_;
};

}  // namespace simrun::store
