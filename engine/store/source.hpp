#pragma once

#include <cstddef>
#include <filesystem>
#include <memory>
#include <string>
#include <vector>

#include "config/study_config.hpp"
#include "store/header.hpp"
#include "study/plan.hpp"
#include "study/replicate.hpp"

namespace simrun::store {

// A file that holds replicates: a results file or a journal. Its cells are those of its own config.
class Source {
 public:
  virtual ~Source() = default;

  const std::filesystem::path& path() const { return path_; }
  const Header& header() const { return header_; }
  const study::Study& study() const { return header_.config->study; }
  // Whether the file says that it holds its whole study.
  bool finished() const { return finished_; }

  // What it holds, by position.
  const std::vector<study::Job>& jobs() const { return jobs_; }
  virtual study::Replicate read(std::size_t position, Detail detail) = 0;
  // Also checks the parts that reading does not need. An InputError names a damaged file.
  virtual void verify() const {}
  // Whether any reader of HDF5 can open it.
  virtual bool suits_other_programs() const { return false; }

 protected:
  explicit Source(std::filesystem::path path) : path_(std::move(path)) {}

  std::filesystem::path path_;
  Header header_;
  bool finished_ = false;
  std::vector<study::Job> jobs_;
};

using Sources = std::vector<std::unique_ptr<Source>>;

// The results file, then its journal: those of them that exist and are not empty. It warns of a damaged
// journal.
Sources open_sources(const std::filesystem::path& file);
// The same, with an InputError if there is neither.
Sources require_sources(const std::filesystem::path& file);
// The header of the first of those, without the warning.
Header stored_header(const std::filesystem::path& file);

// Parses a config that was stored in `file`. The shards of a study share one result.
SharedConfig stored_config(const std::string& resolved, const std::filesystem::path& file);

}  // namespace simrun::store
