// What is done and what is missing.
#pragma once

#include <cstddef>
#include <set>
#include <string>
#include <vector>

#include "config/study_config.hpp"
#include "study/progress.hpp"
#include "text/json.hpp"

namespace simrun::output {

struct StudyStatus {
  config::SharedConfig config;
  study::Progress progress;
  std::vector<double> precision;  // the Monte Carlo error reached in each cell, under a target
  std::size_t split = 1;
  std::set<std::size_t> missing_shards = {};
  bool running = false;
  bool done = false;
  std::string verdict = {};
};

std::string status_table(const StudyStatus& status);
Json status_json(const StudyStatus& status, const std::string& file);

}  // namespace simrun::output
