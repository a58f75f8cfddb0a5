#pragma once

#include <filesystem>
#include <optional>
#include <string>

#include "store/collection.hpp"
#include "store/posix_file.hpp"
#include "store/whole_file.hpp"

namespace simrun::store {

// A scratch journal under one config, into which any number of files are copied one after another. Shards
// interleave, so sorting them directly would keep them all open. Answers that a file lacks are computed on
// the way.
class Spool {
 public:
  // Without a detail, only which replicates there are is copied.
  Spool(std::filesystem::path path, const std::filesystem::path& shared_like, Header header,
        std::optional<Detail> detail);

  // Both throw OtherStudy.
  void copy(const Sources& sources);
  Collection collect();

 private:
  void copy(Source& source);
  void flush();

  ScratchFile scratch_;
  PosixFile file_;
  Header header_;
  study::Simulator simulator_;
  std::optional<Detail> detail_;
  std::string pending_;
  std::uint64_t written_ = 0;
  bool revised_ = false;          // some results were recomputed under a new definition
  bool may_stop_sooner_ = false;  // for that reason alone, under a precision target
};

}  // namespace simrun::store
