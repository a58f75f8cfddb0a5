#pragma once

#include <cstddef>

#include "output/run_estimate.hpp"
#include "store/collection.hpp"
#include "study/scheduler.hpp"

// What a run will need, from the cost model.
namespace simrun::api {

// As many replicates at once as there are threads and memory for. An InputError if not even one fits.
study::Workforce affordable_workforce(const study::Study& study, std::size_t threads);

// The cells, and the time, memory and disk space that this shard's missing replicates will take.
output::RunEstimate estimate_missing(const store::Collection& stored, study::Workforce workforce);

}  // namespace simrun::api
