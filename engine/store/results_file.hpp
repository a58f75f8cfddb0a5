#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>

#include "store/hdf5.hpp"
#include "store/posix_file.hpp"
#include "store/source.hpp"

// The HDF5 file of docs/reference/results-format.md.
namespace simrun::store {

class Collection;

std::unique_ptr<Source> open_results_file(PosixFile file);

// Streams the replicates into an empty file. Throws Interrupted on request.
void write_results_file(PosixFile file, const Collection& collection);

// "ok", or the index's causes and then the method's, joined by ";".
std::string status_text(std::span<const Cause> index_causes, Cause method_cause = {});

// The rows that one replicate has in /weights for this index.
inline std::size_t candidate_count(const analysis::IndexSpec& index) {
  return index.learner() ? index.learner()->library.size() : 0;
}

// The columns of /moments: the five, then the lower triangle of their errors' covariance.
std::vector<hdf5::Field> moment_fields();

// About what one replicate of the cell takes up in a results file.
double stored_bytes(const study::Study& study, const study::Cell& cell);

}  // namespace simrun::store
