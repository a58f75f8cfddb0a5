#pragma once

#include <cstddef>

#include "io/store/collection.hpp"
#include "study/scheduler.hpp"

// What a run will need, from the cost model.
namespace simrun::cli {

// As many replicates at once as there are threads and memory for. An InputError if not even one fits.
study::Workforce affordable_workforce(const study::Study& study, std::size_t threads);

// The cells, and the time, memory and disk space that this shard's missing replicates will take.
void print_dry_run(const io::Collection& stored, study::Workforce workforce);

}  // namespace simrun::cli
